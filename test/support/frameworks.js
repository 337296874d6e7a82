// For the tests of real frameworks, which assert the whole list of stops for one request or click.
const fs = require('node:fs');
const path = require('node:path');
const { afterTest } = require('./cleanup');
const { project } = require('./project');

/** No telemetry, and no look for updates. */
const ENV = {
  NO_COLOR: '1',
  NO_UPDATE_NOTIFIER: '1',
  ASTRO_DISABLE_UPDATE_CHECK: 'true',
  ASTRO_TELEMETRY_DISABLED: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  NG_CLI_ANALYTICS: 'false',
  NUXT_IGNORE_UPDATE_CHECK: '1',
  NUXT_TELEMETRY_DISABLED: '1',
};

/** A project below the package in `folder`, since Turbopack follows no link to packages outside its root. */
function appBelow(folder, files) {
  fs.mkdirSync(path.join(folder, '.cache'), { recursive: true });
  const dir = fs.mkdtempSync(path.join(folder, '.cache', 'app-'));
  afterTest(() => fs.rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  return Object.assign(project(), { dir }).write({ 'package.json': { type: 'module' }, ...files });
}

/** A breakpoint on each marked line of the files. */
function breakpointsIn(app, ...files) {
  return files.flatMap((file) =>
    [...app.read(file).matchAll(/ @(\w+)(?= *(\*\/\}|-->)?$)/gm)].map(([, mark]) => app.at(file, mark)),
  );
}

/** The mark of a frame's line, and the name of its function. */
function placeOf({ source, line, name }) {
  const text = fs.existsSync(source.path) ? fs.readFileSync(source.path, 'utf8') : '';
  const mark = / @(\w+)[^@]*$/.exec(text.split('\n')[line - 1] ?? '')?.[1] ?? `${source.path}:${line}`;
  return { mark, place: `${mark} in ${name}` };
}

/**
 * Each stop until the program prints `last`. `actions` are carried out at the marks that they are listed under:
 * an expression is evaluated, and a function is given the driver and the stop, and says what it has seen.
 */
async function stopsUntil(driver, last, actions = {}) {
  const stops = [];
  const isLast = ({ event, body }) => event === 'output' && last.test(body.output);
  for (;;) {
    const { event, body } = await driver.inbox.next(
      (message) => message.event === 'stopped' || isLast(message),
    );
    if (event === 'output') return stops;
    const [top] = (await driver.request('stackTrace', { threadId: body.threadId, levels: 1 })).stackFrames;
    const { mark, place } = placeOf(top);
    const action = actions[mark];
    driver.stop = { ...body, ...top, frames: [top] };
    if (typeof action === 'function') stops.push(`${place}: ${await action(driver, top)}`);
    else stops.push(action ? `${place} = ${await driver.evaluate(action, top, 'watch')}` : place);
    await driver.resume();
  }
}

/** An action that takes steps, and tells where each ends. */
const steps =
  (...kinds) =>
  async (driver) => {
    const places = [];
    for (const kind of kinds) places.push(`${kind} to ${placeOf(await driver.step(kind)).place}`);
    return places.join(', ');
  };

/** An action that points at each expression, on the line of the stop or else on the first line that has it. */
const hovers =
  (...expressions) =>
  async (driver, { id, source, line: own }) => {
    const lines = fs.readFileSync(source.path, 'utf8').split('\n');
    const texts = [];
    for (const expression of expressions) {
      const index = [own - 1, ...lines.keys()].find((each) => lines[each].includes(expression));
      const place = { source, line: index + 1, column: lines[index].indexOf(expression) + 1 };
      const { result } = await driver.request('evaluate', {
        expression,
        frameId: id,
        context: 'hover',
        ...place,
      });
      texts.push(`${expression} is ${result}`);
    }
    return texts.join(', ');
  };

const click = (driver, selector) =>
  driver.repl(`setTimeout(() => document.querySelector('${selector}').click())`);

module.exports = { appBelow, breakpointsIn, click, ENV, hovers, steps, stopsUntil };
