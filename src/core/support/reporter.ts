import { messageOf, TargetGone } from './errors';

export interface Progress {
  update(fraction: number): void;
  end(): void;
}

/** How a part tells the user of problems that are no request's answer. */
export class Reporter {
  private readonly told = new Set<string>();

  constructor(readonly notice: (text: string) => void) {}

  /** Only the first warning on each subject is shown. */
  warn(text: string, subject = text): void {
    if (!this.told.has(subject)) this.notice(text);
    this.told.add(subject);
  }

  /** For `catch`. Work that was cut short by the end of its target has not failed. */
  readonly failed = (error: unknown): void => {
    if (!(error instanceof TargetGone)) this.warn(`Debugger error: ${messageOf(error)}`);
  };

  /** Lets `work` go on unawaited, and tells the user if it fails. */
  background(work: Promise<unknown>): void {
    work.catch(this.failed);
  }
}
