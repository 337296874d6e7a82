// Given this variable, every Node process reads all certificates as it starts, which can double that time.
// These tests start thousands, and reach only their own servers.
const { NODE_EXTRA_CA_CERTS } = process.env;
delete process.env.NODE_EXTRA_CA_CERTS;
// The workers of a parallel run inherit it under this name, for the few commands that do reach the registry.
if (NODE_EXTRA_CA_CERTS) process.env.INDIUM_TEST_CERTIFICATES = NODE_EXTRA_CA_CERTS;
