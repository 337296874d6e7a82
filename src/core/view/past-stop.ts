// The view of a moment in the past. Its values are copies, and nothing that is done in it reaches the program.
import type { LineSpec } from '../breakpoints/breakpoint';
import type { Evaluation } from '../evaluation/evaluate';
import type { StepKind } from '../execution/stepping/step-decision';
import type { StopReason } from '../execution/stops/stop';
import { evaluateInPast, NOT_RECORDED, pastValue, readOnlyContents } from '../history/past-values';
import type { RecordedFrame, RecordedVariable } from '../history/timeline';
import { once } from '../support/collections';
import { isIdentifier } from '../support/text';
import { Lifetime } from '../values/reading/lifetime';
import type { Scope } from '../values/scopes/scopes';
import { textValue, type Variable } from '../values/value';
import type { FrameView, StackLine, StepInTarget, StopView, Thread } from './stop-view';

const OWN_SCOPES = ['local', 'block', 'catch'];

/** What a past stop shows. */
export interface PastScene {
  thread: Thread;
  reason: StopReason;
  description: string;
  breakpointIds: number[];
  frames: RecordedFrame[];
  asyncCallers: StackLine[];
  /** The variables of the callers are from when their statements began, and not from this very moment. */
  hasOlderCallers: boolean;
  lifetime: Lifetime;
}

export type Moves = Pick<StopView, 'resume' | 'step' | 'continueTo' | 'stepBack' | 'reverseContinue'>;

export function pastLifetime(): Lifetime {
  return new Lifetime(() => undefined, 'you have moved to another moment');
}

export class PastStop implements StopView {
  readonly isPast = true;
  readonly thread: Thread;
  readonly reason: StopReason;
  readonly description: string;
  readonly breakpointIds: number[];
  readonly lifetime: Lifetime;
  readonly frames: FrameView[];
  private readonly asyncLines: StackLine[];

  constructor(
    scene: PastScene,
    private readonly moves: Moves,
  ) {
    ({
      thread: this.thread,
      reason: this.reason,
      description: this.description,
      breakpointIds: this.breakpointIds,
      lifetime: this.lifetime,
    } = scene);
    this.asyncLines =
      scene.asyncCallers.length > 0 ? [{ name: 'await', skipped: false }, ...scene.asyncCallers] : [];
    const noteOf = (index: number): string =>
      index > 0 && scene.hasOlderCallers ? 'past, when its line began' : 'past';
    this.frames = scene.frames.map(
      (frame, index) => new PastFrame(scene.thread, scene.lifetime, frame, noteOf(index)),
    );
  }

  get stackDepth(): number {
    return this.frames.length + this.asyncLines.length;
  }

  async stack(start = 0, count = Infinity): Promise<StackLine[]> {
    const frames = await Promise.all(this.frames.slice(0, start + count).map((frame) => frame.describe()));
    return [...frames, ...this.asyncLines].slice(start, start + count);
  }

  exception(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  resume(): Promise<void> {
    return this.moves.resume();
  }

  step(kind: StepKind): Promise<void> {
    return this.moves.step(kind);
  }

  continueTo(spec: LineSpec): Promise<void> {
    return this.moves.continueTo(spec);
  }

  stepBack(): Promise<void> {
    return this.moves.stepBack();
  }

  reverseContinue(): Promise<void> {
    return this.moves.reverseContinue();
  }
}

class PastFrame implements FrameView {
  readonly isPast = true;
  readonly canRestart = false;
  readonly describe = once(async (): Promise<StackLine> => ({
    ...(await this.recorded.describe()),
    frame: this,
  }));

  constructor(
    readonly thread: Thread,
    readonly lifetime: Lifetime,
    private readonly recorded: RecordedFrame,
    private readonly note: string,
  ) {}

  scopes(): Scope[] {
    const { lifetime, note } = this;
    return ['local', 'closure'].map((type) => ({
      type,
      name: '',
      note,
      contents: readOnlyContents(lifetime, () => this.variablesIn(type)),
      range: () => Promise.resolve(undefined),
    }));
  }

  async evaluate(input: string): Promise<Evaluation> {
    const variables = (await this.recorded.variables()) ?? [];
    const named = variables.find(({ name }) => name === input.trim());
    const [result] = named?.json ? [named] : await evaluateInPast(input, [variables]);
    if (!result || 'problem' in result) throw new Error(result?.problem);
    return { value: await pastValue(result.json, this.lifetime, named?.name ?? `(${input})`), threw: false };
  }

  stepInTargets(): Promise<StepInTarget[]> {
    return Promise.resolve([]);
  }

  restart(): Promise<void> {
    return Promise.reject(new Error('The past cannot be changed.'));
  }

  private async variablesIn(type: string): Promise<Variable[]> {
    const all = await this.recorded.variables();
    if (!all) return type === 'local' ? [{ name: '…', value: textValue(NOT_RECORDED) }] : [];
    // At the top level of a module, its variables are the local ones.
    const own = all.some(({ scope }) => scope === 'local') ? OWN_SCOPES : [...OWN_SCOPES, 'module', 'script'];
    const isShown = ({ name, scope }: RecordedVariable, index: number): boolean =>
      own.includes(scope) === (type === 'local') && all.findIndex((other) => other.name === name) === index;
    return Promise.all(
      all.filter(isShown).map(async ({ name, json }) => ({
        name,
        path: name,
        value: await pastValue(json, this.lifetime, name),
      })),
    );
  }
}

/** For completion: the recorded properties of `receiver`, or without one the recorded variables. */
export async function pastNames(frame: FrameView, receiver: string | undefined): Promise<string[]> {
  // Half-typed code fails all the time, and then simply has no completions.
  const [evaluated] =
    receiver === undefined ? [] : await Promise.allSettled([frame.evaluate(receiver, 'hover')]);
  const holders = evaluated
    ? evaluated.status === 'fulfilled'
      ? [evaluated.value.value]
      : []
    : frame.scopes();
  const lists = await Promise.all(holders.map(async ({ contents }) => (await contents?.named()) ?? []));
  return lists
    .flat()
    .map(({ name }) => name)
    .filter(isIdentifier);
}
