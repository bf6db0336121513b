const { serve } = require('@acme/common');
const { role } = require('@acme/models');

serve(() => ({ service: 'auth_service', role: role('admin') }));
