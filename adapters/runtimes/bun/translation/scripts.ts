import {
  decodeDataUrl,
  keepNewest,
  once,
  OWN_SCHEME,
  pathToFileUrl,
  remember,
  unlessRefused,
  type Cdp,
} from '../../../../src/core/adapter-kit';
import type { Inspector } from '../transport/inspector';
import type { ScriptParsed } from '../transport/protocol';
import { Code, type BreakPlace } from './code';

export const INTERNAL_URLS = ['^(node|bun|internal|builtin):'];
/** Our code around the console's methods. */
export const CONSOLE_URL = `${OWN_SCHEME}console`;
export const CONTEXT_ID = 1;

const INTERNAL = new RegExp(INTERNAL_URLS.join('|'));
/** Every evaluation compiles a script without a name. */
const NAMELESS_KEPT = 200;
const NATIVE_ID = '0';
const WRAPPER_START = /^\(function\(exports, require, module, __filename, __dirname\) \{/;
const WRAPPER_END = /^\}\);?(?=\s*(\/\/.*\s*)*(?![^]))/m;

export function isPath(url: string): boolean {
  return /^(\/|[A-Za-z]:[\\/])/.test(url);
}

/** One script, whose text and syntax are fetched when they are first needed. */
export class Script {
  readonly isInternal: boolean;
  /** Whether its map is Bun's own. */
  isTranspiled = false;

  constructor(
    private readonly inspector: Inspector,
    readonly facts: Omit<ScriptParsed, 'sourceMapURL'>,
  ) {
    this.isInternal = INTERNAL.test(this.url);
  }

  get url(): string {
    return this.facts.url || (this.facts.sourceURL ?? '');
  }

  readonly source = once(async () => {
    const { scriptId } = this.facts;
    return withoutWrapper((await this.inspector.send('Debugger.getScriptSource', { scriptId })).scriptSource);
  });

  /** Empty for native code, and for Bun's own scripts, which are written in a dialect that cannot be parsed. */
  readonly code = once(async (): Promise<Code> => {
    const { scriptId, startLine, startColumn } = this.facts;
    const start = { scriptId, lineNumber: startLine, columnNumber: startColumn };
    const content = this.isInternal || scriptId === NATIVE_ID ? '' : await this.source().catch(unlessRefused);
    return Code.of(scriptId, content ?? '', start);
  });

  readonly breakPlaces = once(async (): Promise<BreakPlace[]> => {
    const { scriptId, startLine, endLine } = this.facts;
    const [code, { locations }] = await Promise.all([
      this.code(),
      this.inspector.send('Debugger.getBreakpointLocations', {
        start: { scriptId, lineNumber: startLine, columnNumber: 0 },
        end: { scriptId, lineNumber: endLine + 1, columnNumber: 0 },
      }),
    ]);
    return code.breakPlaces(locations);
  });
}

/** The scripts of one process. */
export class Scripts {
  private readonly named = new Map<string, Script>();
  private readonly byUrl = new Map<string, Script>();
  private readonly nameless = new Map<string, Script>();

  constructor(
    private readonly inspector: Inspector,
    announce: (script: Cdp.Debugger.ScriptParsedEvent) => void,
  ) {
    inspector.on('Debugger.scriptParsed', ({ sourceMapURL, ...facts }) => {
      const script = new Script(inspector, facts);
      if (!script.url && !sourceMapURL)
        return keepNewest(this.nameless.set(facts.scriptId, script), NAMELESS_KEPT);
      this.named.set(facts.scriptId, script);
      this.byUrl.set(script.url, script);
      const ownMap = withOwnSource(sourceMapURL, script.url);
      script.isTranspiled = ownMap !== undefined;
      announce(announcementOf(script, ownMap ?? sourceMapURL));
    });
  }

  get(scriptId: string): Script {
    const unknown = { scriptId, url: '', startLine: 0, startColumn: 0, endLine: 0, endColumn: 0 };
    return (
      this.named.get(scriptId) ?? remember(this.nameless, scriptId, () => new Script(this.inspector, unknown))
    );
  }

  /** The latest script with this path. */
  at(url: string): Script | undefined {
    return this.byUrl.get(url);
  }

  async possibleBreakpoints(
    request: Cdp.Debugger.GetPossibleBreakpointsRequest,
  ): Promise<Cdp.Debugger.BreakLocation[]> {
    const script = this.get(request.start.scriptId);
    if (script.isInternal) return [];
    const [code, places] = await Promise.all([script.code(), script.breakPlaces()]);
    const [start, end] = [code.offsetOf(request.start), request.end ? code.offsetOf(request.end) : Infinity];
    const only = request.restrictToFunction ? code.outline?.routineAt(start) : undefined;
    return places
      .filter(({ offset, routine }) => start <= offset && offset < end && routine === (only ?? routine))
      .map(({ offset, type }) => ({ ...code.locationOf(offset), type }));
  }
}

/** `import('./a.js?again')` loads a file once more. */
function withoutQuery(path: string): string {
  return path.replace(/\?[^/\\]*$/, '');
}

/** Like V8, we show a CommonJS file without the function that it is wrapped in. No position moves. */
function withoutWrapper(text: string): string {
  const blank = (part: string): string => ' '.repeat(part.length);
  return WRAPPER_START.test(text) && WRAPPER_END.test(text)
    ? text.replace(WRAPPER_START, blank).replace(WRAPPER_END, blank)
    : text;
}

function announcementOf({ facts, url }: Script, map: string | undefined): Cdp.Debugger.ScriptParsedEvent {
  const { scriptId, startLine, startColumn, endLine, endColumn } = facts;
  return {
    ...{ scriptId, startLine, startColumn, endLine, endColumn },
    url: isPath(url) ? pathToFileUrl(withoutQuery(url)) : url,
    executionContextId: CONTEXT_ID,
    // WebKit tells no hash. This at least differs between the versions of a file that `--hot` loads.
    hash: `script ${scriptId}`,
    buildId: '',
    isModule: facts.scriptType === 'module' || facts.module === true,
    hasSourceURL: !facts.url,
    sourceMapURL: map,
  };
}

/** For a file that it has transpiled, Bun names the source by the end of its path. Undefined for any other map. */
function withOwnSource(map: string | undefined, path: string): string | undefined {
  if (!isPath(path) || !map?.startsWith('data:')) return undefined;
  const given = decodeDataUrl(map);
  const [list, name] = /"sources":\s*\[\s*("[\\/](?:\\.|[^"\\])*")\s*\]/.exec(given) ?? [];
  if (!list || !name || !withoutQuery(path).endsWith(JSON.parse(name) as string)) return undefined;
  const text = given.replace(list, () => `"sources":[${JSON.stringify(pathToFileUrl(withoutQuery(path)))}]`);
  // Bun starts each line by repeating the last mapping, which would give its statement to the one before.
  const mappingsAt = text.lastIndexOf('"mappings"');
  const exact = text.slice(0, mappingsAt) + text.slice(mappingsAt).replaceAll(';AAAA,', ';');
  return `data:application/json;base64,${Buffer.from(exact).toString('base64')}`;
}
