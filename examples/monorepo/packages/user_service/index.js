const { serve } = require('@acme/common');
const { role } = require('@acme/models');

serve(() => ({ service: 'user_service', role: role('member') }));
