// A WebAssembly module as text. To the runtime it is one line, whose columns are the offsets of its bytes.
// V8 has a disassembler too, but Chrome does not run it while a new script waits for its breakpoints.
import type { CdpSession } from '../../runtime/session';
import { lastAtMost } from '../../support/collections';
import { unlessRefused } from '../../support/errors';
import type { Listing } from './listing';

/** Enough of a module's start to tell it from any other, in base64. */
const SAMPLE_LENGTH = 400;
const FUNCTION_INDENT = 2;

async function base64Of(session: CdpSession, scriptId: string): Promise<string> {
  return (await session.send('Debugger.getScriptSource', { scriptId })).bytecode ?? '';
}

export async function bytesOf(session: CdpSession, scriptId: string): Promise<ArrayBuffer> {
  return new Uint8Array(Buffer.from(await base64Of(session, scriptId), 'base64')).buffer;
}

async function readerOf(bytes: ArrayBuffer): Promise<import('wasmparser').BinaryReader> {
  const reader = new (await import('wasmparser/dist/cjs/WasmParser')).BinaryReader();
  reader.setData(bytes, 0, bytes.byteLength);
  return reader;
}

/** Its names are those under which V8 shows functions and variables. */
export async function disassemble(bytes: ArrayBuffer): Promise<Listing> {
  const { DevToolsNameGenerator, WasmDisassembler } = await import('wasmparser/dist/cjs/WasmDis');
  const names = new DevToolsNameGenerator();
  names.read(await readerOf(bytes));
  const disassembler = Object.assign(new WasmDisassembler(), {
    addOffsets: true,
    nameResolver: names.getNameResolver(),
    exportMetadata: names.getExportMetadata(),
  });
  disassembler.disassembleChunk(await readerOf(bytes));
  const { lines, offsets = [] } = disassembler.getResult();
  const lineAt = (offset: number): number => Math.max(lastAtMost(offsets, offset), 0);
  const indentOf = (line0: number): number => Math.max(lines[line0]?.search(/\S/) ?? 0, 0);
  return {
    text: `${lines.join('\n')}\n`,
    lineCount: lines.length,
    fromScript: ({ column0 }) => ({ line0: lineAt(column0), column0: indentOf(lineAt(column0)) }),
    isInTry({ column0 }) {
      // Each block that holds the line starts further to the left.
      for (
        let line0 = lineAt(column0), indent = indentOf(line0);
        line0 > 0 && indent > FUNCTION_INDENT;
        line0--
      ) {
        if (indentOf(line0) >= indent) continue;
        if (lines[line0]?.startsWith('try', indentOf(line0))) return true;
        indent = indentOf(line0);
      }
      return false;
    },
    toScript: ({ line0 }) => ({ line0: 0, column0: offsets[line0] ?? bytes.byteLength }),
  };
}

/** The offset at which the body of each function ends. */
export async function functionEnds(bytes: ArrayBuffer): Promise<number[]> {
  const { BinaryReaderState, SectionCode } = await import('wasmparser/dist/cjs/WasmParser');
  const reader = await readerOf(bytes);
  const ends: number[] = [];
  while (reader.read()) {
    const { state, result } = reader;
    if (state === BinaryReaderState.BEGIN_SECTION && (result as { id: unknown }).id !== SectionCode.Code)
      reader.skipSection();
    if (state === BinaryReaderState.BEGIN_FUNCTION_BODY) reader.skipFunctionBody();
    if (state === BinaryReaderState.END_FUNCTION_BODY) ends.push(reader.position);
  }
  return ends;
}

/** A runtime carries its own modules, such as the HTTP parser of Node's `fetch`, as base64 in its own scripts. */
export async function isCarriedBy(
  session: CdpSession,
  scriptId: string,
  carrierIds: string[],
): Promise<boolean> {
  if (carrierIds.length === 0) return false;
  const query = (await base64Of(session, scriptId)).slice(0, SAMPLE_LENGTH);
  const searches = carrierIds.map((id) =>
    session
      .send('Debugger.searchInContent', { scriptId: id, query, caseSensitive: true })
      .catch(unlessRefused),
  );
  return (await Promise.all(searches)).some((found) => found?.result.length);
}
