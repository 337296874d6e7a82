import type { DebugConfiguration } from 'vscode';
import type { ProjectEntry } from '../../src/config/project-file';

export const DEBUG_TYPE = 'indium';

export function forCurrentFile(language: string | undefined): DebugConfiguration {
  return {
    type: DEBUG_TYPE,
    request: 'launch',
    name: 'Current file',
    [language === 'html' ? 'file' : 'program']: '${file}',
  };
}

export function forProjectEntry({ name = '', type, program, url }: ProjectEntry): DebugConfiguration {
  return {
    type: DEBUG_TYPE,
    request: (type === 'node' ? program : url) ? 'launch' : 'attach',
    name: name || type,
    configuration: name,
  };
}
