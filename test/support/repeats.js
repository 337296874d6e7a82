/**
 * Matches the titles of the slow cases of a feature when they run through the Indium head. A head only translates,
 * so on a second version of Node or a second system these would repeat what their DAP twins show.
 */
const SLOW_INDIUM_TWINS = String.raw`\(Indium\) @slow .*@slow`;

module.exports = { SLOW_INDIUM_TWINS };
