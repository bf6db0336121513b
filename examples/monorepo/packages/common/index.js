const { createServer } = require('node:http');

exports.capitalize = (text) => text[0].toUpperCase() + text.slice(1);

exports.serve = (answer) => {
  const server = createServer((request, response) => response.end(JSON.stringify(answer())));
  server.listen(process.env.PORT ?? 3000);
  process.on('SIGTERM', () => process.exit(0));
};
