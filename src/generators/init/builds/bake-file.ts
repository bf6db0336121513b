import { UsageError } from '../../../errors/failure.js';
import { isObject, type JsonObject, objectOf, parseJson } from '../../../files/json.js';
import { mapValues } from '../../../files/values.js';
import { unknown } from './declared-build.js';
import { evaluate, type HclScope, withVariables } from './hcl-evaluate.js';
import { HCL_FUNCTIONS } from './hcl-functions.js';
import { bodyOf, type HclNode, parseHcl } from './hcl-syntax.js';
import { combinationsOf, itemsOf, scalar } from './values.js';

/** What some Bake files define, with their variables put in. */
export interface BakeFile {
  /** Each target's own attributes, with one target for each row of a matrix. */
  targets: Map<string, JsonObject>;
  /** The targets that a group lists. */
  grouped: Set<string>;
}

type Attributes = Record<string, HclNode | undefined>;
interface Block {
  type: string;
  label: string;
  attributes: Attributes;
}

const BLOCK_TYPES = ['variable', 'function', 'target', 'group'];
const MOST_STEPS = 1_000_000;
const MOST_DEPTH = 50;

/** Later files are laid over earlier ones. */
export async function readBakeFiles(
  texts: readonly [file: string, text: string][],
  env: Readonly<Record<string, string>>,
): Promise<BakeFile> {
  const nodes: HclNode[] = [];
  for (const [file, text] of texts)
    nodes.push(...(await parseHcl(file.endsWith('.json') ? asHcl(parseJson(text, file)) : text, file)));
  const blocks = nodes.filter(({ type }) => type === 'block').map(blockOf);
  const scope = scopeOf(blocks, attributesIn(nodes), env, texts.map(([file]) => file).join(' and '));

  const targets = new Map<string, JsonObject>();
  const grouped = new Set<string>();
  for (const { type, label, attributes } of blocks) {
    if (type === 'group') for (const name of itemsOf(evaluate(attributes.targets, scope))) grouped.add(name);
    if (type !== 'target') continue;
    const axes = mapValues(objectOf(evaluate(attributes.matrix, scope)), (values) => [values].flat());
    for (const row of combinationsOf(axes)) {
      const own = mapValues(attributes, (node) => evaluate(node, withVariables(scope, row)));
      const name = scalar(own.name) ?? label;
      targets.set(name, mergeTargets(targets.get(name) ?? {}, own));
    }
  }
  return { targets, grouped };
}

/** Maps such as `args` merge by key. */
export function mergeTargets(weaker: JsonObject, stronger: JsonObject): JsonObject {
  const merged = Object.entries(stronger).map(([key, value]): [string, unknown] => [
    key,
    isObject(value) ? { ...objectOf(weaker[key]), ...value } : (value ?? weaker[key]),
  ]);
  return { ...weaker, ...Object.fromEntries(merged) };
}

function blockOf(node: HclNode): Block {
  const [type = '', label = ''] = node.children.map(({ text }) => text.trim().replaceAll('"', ''));
  return { type, label, attributes: attributesIn(bodyOf(node)) };
}

function attributesIn(nodes: readonly HclNode[]): Attributes {
  return Object.fromEntries(
    nodes
      .filter(({ type }) => type === 'attribute')
      .map(({ children }) => [children[0]?.text ?? '', children.at(-1)]),
  );
}

function scopeOf(
  blocks: readonly Block[],
  globals: Attributes,
  env: Readonly<Record<string, string>>,
  files: string,
): HclScope {
  const find = (type: string, label: string): Attributes | undefined =>
    blocks.findLast((block) => block.type === type && block.label === label)?.attributes;
  let [steps, depth] = [0, 0];
  const nested = (node: HclNode | undefined, inner: HclScope): unknown => {
    if (++depth > MOST_DEPTH) steps = MOST_STEPS;
    const value = evaluate(node, inner);
    depth--;
    return value;
  };
  const scope: HclScope = {
    step() {
      if (++steps > MOST_STEPS)
        throw new UsageError(`Cannot read ${files}: its definitions do not come to an end.`);
    },
    variable(name) {
      if (Object.hasOwn(globals, name)) return nested(globals[name], scope);
      const variable = find('variable', name);
      // One with no default is meant to be given.
      if (variable)
        return (
          (Object.hasOwn(env, name) ? env[name] : undefined) ??
          nested(variable.default, scope) ??
          unknown(name)
        );
      if (name !== 'target') return unknown(name);
      return Object.fromEntries(blocks.map(({ label }) => [label, { name: label }]));
    },
    call(name, args) {
      const own = find('function', name);
      if (!own) return Object.hasOwn(HCL_FUNCTIONS, name) ? HCL_FUNCTIONS[name]?.(...args) : unknown(name);
      const params = own.params?.text.match(/[\w-]+/g) ?? [];
      return nested(
        own.result,
        withVariables(scope, Object.fromEntries(params.map((param, at) => [param, args[at]]))),
      );
    },
  };
  return scope;
}

/** A Bake file in JSON has the same blocks, and the same expressions within its strings. */
function asHcl(json: JsonObject): string {
  const attribute = ([key, value]: [string, unknown]): string =>
    `${key} = ${JSON.stringify(value).replace(/\$\{[^}]*\}/g, (inner) => inner.replaceAll('\\"', '"'))}`;
  const isAttribute = ([key]: [string, unknown]): boolean => /^[a-z_][\w-]*$/i.test(key);
  return Object.entries(json)
    .filter(isAttribute)
    .flatMap(([type, value]) =>
      BLOCK_TYPES.includes(type)
        ? Object.entries(objectOf(value)).flatMap(([label, body]) => [
            `${type} ${JSON.stringify(label)} {`,
            ...Object.entries(objectOf(body)).filter(isAttribute).map(attribute),
            '}',
          ])
        : attribute([type, value]),
    )
    .join('\n');
}
