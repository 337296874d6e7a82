import * as vscode from 'vscode';
import { findProjectFile, projectEntries } from '../../src/config/project-file';
import { DEBUG_TYPE, forCurrentFile, forProjectEntry } from './configurations';

function projectConfigurations(folder: vscode.WorkspaceFolder | undefined): vscode.DebugConfiguration[] {
  const directory = folder?.uri.fsPath;
  return directory !== undefined && findProjectFile(directory)
    ? projectEntries(directory).map(forProjectEntry)
    : [];
}

export function activate(context: vscode.ExtensionContext): void {
  const currentFile = (): vscode.DebugConfiguration =>
    forCurrentFile(vscode.window.activeTextEditor?.document.languageId);
  context.subscriptions.push(
    vscode.debug.registerDebugConfigurationProvider(DEBUG_TYPE, {
      provideDebugConfigurations: (folder) => [...projectConfigurations(folder), currentFile()],
      resolveDebugConfiguration: (folder, given) => ({
        // F5 without a launch.json gives a configuration without a request.
        ...(given.request ? given : { ...given, ...currentFile() }),
        __workspaceFolder: folder?.uri.fsPath ?? '${fileDirname}',
      }),
    }),
    vscode.debug.registerDebugConfigurationProvider(
      DEBUG_TYPE,
      { provideDebugConfigurations: projectConfigurations },
      vscode.DebugConfigurationProviderTriggerKind.Dynamic,
    ),
  );
}
