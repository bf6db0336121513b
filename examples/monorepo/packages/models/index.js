const { capitalize } = require('@acme/common');

exports.role = (id) => ({ id, title: capitalize(id) });
