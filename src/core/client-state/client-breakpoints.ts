import type { Breakpoint, BreakpointRequest } from '../breakpoints/breakpoint';
import type { ExceptionFilter } from '../breakpoints/breakpoints';
import type { DataBreakpoint, DataBreakpointRequest } from '../data-breakpoints/data-breakpoints';
import type { Stop } from '../execution/stops/stop';
import type { Session } from '../session';
import { unlessGone } from '../support/errors';

let lastOwner = 0;

/** The breakpoints and exception filters of one client. The program stops for those of all clients. */
export class ClientBreakpoints {
  /** Starts the name of each of this client's groups. */
  private readonly owner = `client ${++lastOwner}: `;
  private readonly groups = new Set<string>();
  private readonly own = new Set<Breakpoint>();
  private readonly dataIds = new Set<number>();
  private readonly pageBreakpoints: (() => Promise<unknown>)[] = [];
  private hasFilters = false;

  constructor(private readonly session: Session) {}

  all(): Breakpoint[] {
    return [...this.groups].flatMap((name) => this.group(name));
  }

  has(breakpoint: Breakpoint): boolean {
    return this.own.has(breakpoint);
  }

  group(name: string): Breakpoint[] {
    return this.session.breakpoints.group(this.owner + name);
  }

  /** Replaces one group, such as the breakpoints of a file. `apply` must follow. */
  set(name: string, requests: BreakpointRequest[]): Breakpoint[] {
    if (requests.length > 0) this.groups.add(name);
    else this.groups.delete(name);
    for (const breakpoint of this.group(name)) this.own.delete(breakpoint);
    const breakpoints = this.session.breakpoints.set(this.owner + name, requests);
    for (const breakpoint of breakpoints) this.own.add(breakpoint);
    return breakpoints;
  }

  apply(): Promise<void> {
    return this.session.breakpoints.apply();
  }

  async setData(name: string, requests: DataBreakpointRequest[]): Promise<DataBreakpoint[]> {
    const breakpoints = await this.session.run.dataBreakpoints.set(this.owner + name, requests);
    for (const { id } of breakpoints) this.dataIds.add(id);
    return breakpoints;
  }

  /** Notes a breakpoint on a page, by the function that removes it if it is still there. */
  addPageBreakpoint(remove: () => Promise<unknown>): void {
    this.pageBreakpoints.push(remove);
  }

  /** Resolves with the problem of each filter. */
  setExceptionFilters(filters: ExceptionFilter[]): Promise<(string | undefined)[]> {
    this.hasFilters = filters.length > 0;
    return this.session.breakpoints.setExceptionFilters(this.owner, filters);
  }

  /** While any client has turned them off, no breakpoint stops. */
  setActive(active: boolean): Promise<void> {
    return this.session.breakpoints.setActive(this.owner, active);
  }

  /** Whether one of these breakpoints or filters may have caused a stop. */
  explain({ reason, cause: { breakpointIds = [] } }: Stop): boolean {
    if (reason === 'exception') return this.hasFilters;
    if (reason === 'page') return this.pageBreakpoints.length > 0 || this.dataIds.size > 0;
    return breakpointIds.some((hit) => this.dataIds.has(hit) || this.all().some(({ id }) => id === hit));
  }

  async removeAll(): Promise<void> {
    for (const name of this.groups) this.set(name, []);
    await Promise.all([
      this.setExceptionFilters([]),
      this.setActive(true),
      this.session.isRunning && this.setData('', []),
      ...this.pageBreakpoints.splice(0).map((remove) => remove().catch(unlessGone)),
    ]);
  }
}
