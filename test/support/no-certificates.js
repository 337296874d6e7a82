// Given this variable, every Node process reads all certificates as it starts, which can double that time.
// These tests start thousands, and reach only their own servers.
delete process.env.NODE_EXTRA_CA_CERTS;
