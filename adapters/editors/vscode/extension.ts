import * as vscode from 'vscode';
import { findProjectFile, projectEntries } from '../../../src/config/project-file';
import { COMMANDS, DEBUG_TYPE, forCurrentFile, forProjectEntry } from './configurations';
import { nodeProcesses } from './node-processes';

function projectConfigurations(folder: vscode.WorkspaceFolder | undefined): vscode.DebugConfiguration[] {
  const directory = folder?.uri.fsPath;
  return directory !== undefined && findProjectFile(directory)
    ? projectEntries(directory).map(forProjectEntry)
    : [];
}

async function pickProcess(): Promise<string | undefined> {
  const items = nodeProcesses().map(({ pid, command }) => ({ label: command, description: pid }));
  return (
    await vscode.window.showQuickPick(items, {
      placeHolder: 'The Node process to attach to',
      matchOnDescription: true,
    })
  )?.description;
}

/** A shell in which every command is debugged, for as long as it is open. */
function debugTerminal(): Thenable<boolean> {
  const current = vscode.window.activeTextEditor?.document.uri;
  const folder =
    (current && vscode.workspace.getWorkspaceFolder(current)) ?? vscode.workspace.workspaceFolders?.[0];
  const configuration = {
    type: DEBUG_TYPE,
    request: 'launch',
    name: 'Debug Terminal',
    command: '',
    console: 'integratedTerminal',
  };
  return vscode.debug.startDebugging(folder, configuration);
}

export function activate(context: vscode.ExtensionContext): void {
  const currentFile = (): vscode.DebugConfiguration =>
    forCurrentFile(vscode.window.activeTextEditor?.document.languageId);
  context.subscriptions.push(
    vscode.commands.registerCommand(COMMANDS.pickProcess, pickProcess),
    vscode.commands.registerCommand(COMMANDS.debugTerminal, debugTerminal),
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
