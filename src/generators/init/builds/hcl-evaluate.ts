import { isDeepStrictEqual } from 'node:util';
import { objectOf } from '../../../files/json.js';
import { isKnown, unknown } from './declared-build.js';
import { isTrue } from './hcl-functions.js';
import type { HclNode } from './hcl-syntax.js';
import { scalar } from './values.js';

export interface HclScope {
  variable(name: string): unknown;
  call(name: string, args: unknown[]): unknown;
  /** Throws once a file has taken too many steps, as one whose definitions run in a circle does. */
  step(): void;
}

const UNKNOWN_VALUE = unknown('hcl');
const isOpen = (value: unknown): boolean => typeof value === 'string' && !isKnown(value);
const ofType = (nodes: readonly HclNode[], type: string): HclNode[] =>
  nodes.filter((node) => node.type === type);

export function withVariables(scope: HclScope, values: Record<string, unknown>): HclScope {
  return {
    ...scope,
    variable: (name) => (Object.hasOwn(values, name) ? values[name] : scope.variable(name)),
  };
}

/** The value of an expression. What it does not understand is unknown. */
export function evaluate(node: HclNode | undefined, scope: HclScope): unknown {
  if (!node) return undefined;
  scope.step();
  const { type, text, children } = node;
  const operands = (nodes = children): unknown[] =>
    ofType(nodes, 'expression').map((each) => evaluate(each, scope));
  switch (type) {
    case 'expression':
    case 'literal_value':
    case 'collection_value':
    case 'template_expr':
    case 'operation':
    case 'for_expr':
      return term(children, scope);
    case 'numeric_lit':
    case 'bool_lit':
    case 'null_lit':
      return /^[tfn]/.test(text) ? JSON.parse(text) : Number(text);
    case 'string_lit':
    case 'quoted_template':
      return template(node, scope);
    case 'variable_expr':
      return scope.variable(text);
    case 'tuple':
      return operands();
    case 'object':
      return Object.fromEntries(ofType(children, 'object_elem').map((element) => entryOf(element, scope)));
    case 'function_call':
      return scope.call(
        children[0]?.text ?? '',
        operands(ofType(children, 'function_arguments')[0]?.children ?? []),
      );
    case 'conditional': {
      const [condition, ...branches] = ofType(children, 'expression');
      const value = evaluate(condition, scope);
      return isOpen(value) ? UNKNOWN_VALUE : evaluate(branches[isTrue(value) ? 0 : 1], scope);
    }
    case 'unary_operation':
    case 'binary_operation':
      return operation(children, scope);
    case 'for_tuple_expr':
    case 'for_object_expr':
      return loop(node, scope);
    default:
      return UNKNOWN_VALUE;
  }
}

/** A value, perhaps in parentheses, with any `.name` and `[index]` behind it. */
function term(nodes: readonly HclNode[], scope: HclScope): unknown {
  const [first, ...steps] = nodes.filter(({ type }) => type !== '(' && type !== ')');
  return steps.reduce(
    (value, { type, text, children }) => {
      const index = ofType(children[0]?.children ?? [], 'expression')[0];
      const key = index ? scalar(evaluate(index, scope)) : text.slice(1);
      const holder = typeof value === 'object' && value !== null && type !== 'splat' ? value : {};
      return key !== undefined && Object.hasOwn(holder, key)
        ? (holder as Record<string, unknown>)[key]
        : UNKNOWN_VALUE;
    },
    evaluate(first, scope),
  );
}

function template({ text, start, children }: HclNode, scope: HclScope): unknown {
  if (children.some(({ type }) => type === 'template_directive')) return UNKNOWN_VALUE;
  const literal = (from: number, to: number): string =>
    text
      .slice(from, to)
      .replace(/\\([nt"\\])|([$%])\2\{/g, (whole, escaped?: string) =>
        escaped === undefined ? whole.slice(1) : (JSON.parse(`"${whole}"`) as string),
      );
  const parts: unknown[] = [];
  let at = text.indexOf('"') + 1;
  for (const part of ofType(children, 'template_interpolation')) {
    const from = part.start - start + part.text.indexOf('$');
    parts.push(literal(at, from), evaluate(ofType(part.children, 'expression')[0], scope));
    at = part.start - start + part.text.length;
  }
  const all = [...parts, literal(at, text.length - 1)].filter((part) => part !== '');
  // A template of one expression is that expression's value, even if that is a list.
  return all.length === 1 ? all[0] : all.map((part) => scalar(part) ?? UNKNOWN_VALUE).join('');
}

function entryOf({ children }: HclNode, scope: HclScope): [string, unknown] {
  const [key, value] = ofType(children, 'expression');
  const isBare = /^[\w-]+$/.test(key?.text ?? '');
  return [(isBare ? key?.text : scalar(evaluate(key, scope))) ?? '', evaluate(value, scope)];
}

function operation(nodes: readonly HclNode[], scope: HclScope): unknown {
  const at = nodes.findIndex(({ type }) => /^[-!+*/%<>=&|]+$/.test(type));
  const [left, right] = [term(nodes.slice(0, at), scope), term(nodes.slice(at + 1), scope)];
  const results: Record<string, boolean> = {
    '!': !isTrue(right),
    '==': isDeepStrictEqual(left, right),
    '!=': !isDeepStrictEqual(left, right),
    '&&': isTrue(left) && isTrue(right),
    '||': isTrue(left) || isTrue(right),
  };
  return isOpen(left) || isOpen(right) ? UNKNOWN_VALUE : (results[nodes[at]?.type ?? ''] ?? UNKNOWN_VALUE);
}

function loop({ type, children }: HclNode, scope: HclScope): unknown {
  const intro = ofType(children, 'for_intro')[0]?.children ?? [];
  const [item = '', key = ''] = ofType(intro, 'identifier')
    .map(({ text }) => text)
    .reverse();
  const over = evaluate(ofType(intro, 'expression')[0], scope);
  if (isOpen(over)) return UNKNOWN_VALUE;
  const condition = ofType(ofType(children, 'for_cond')[0]?.children ?? [], 'expression')[0];
  const entries = Array.isArray(over) ? [...(over as unknown[]).entries()] : Object.entries(objectOf(over));
  const rows = entries
    .map(([at, value]) => withVariables(scope, { [key]: at, [item]: value }))
    .filter((inner) => !condition || isTrue(evaluate(condition, inner)))
    .map((inner) => ofType(children, 'expression').map((each) => evaluate(each, inner)));
  return type === 'for_tuple_expr' ? rows.map(([value]) => value) : Object.fromEntries(rows);
}
