const { throughBothHeads } = require('../../support');
const { processScenarios } = require('../process-scenarios');

throughBothHeads('Node', processScenarios);
