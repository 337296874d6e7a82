import type { DebugConfiguration } from 'vscode';
import { requestFor, type ProjectEntry } from '../../../src/config/project-file';

export const DEBUG_TYPE = 'indium';

export const COMMANDS = { debugTerminal: 'indium.debugTerminal', pickProcess: 'indium.pickProcess' };

export function forCurrentFile(language: string | undefined): DebugConfiguration {
  return {
    type: DEBUG_TYPE,
    request: 'launch',
    name: 'Current file',
    [language === 'html' ? 'file' : 'program']: '${file}',
  };
}

export function forProjectEntry(entry: ProjectEntry): DebugConfiguration {
  const { name = '', type } = entry;
  return {
    type: DEBUG_TYPE,
    request: requestFor(entry),
    name: name || type,
    configuration: name,
  };
}
