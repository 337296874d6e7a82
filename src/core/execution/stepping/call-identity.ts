import { hasSameBindings, isSameValue } from '../../injected/same-bindings';
import type { CallFrame, Cdp, CdpSession } from '../../runtime/session';
import { locationKey } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import { unlessRefused } from '../../support/errors';
import { walk, type AnyNode } from '../../support/syntax';
import { callOn, retain, unlessThrown, type Remote } from '../../values/reading/remote';
import { syntaxOfScope } from './step-syntax';
import { isSameFunction, type TopFrame } from './top-frame';

type Scope = Cdp.Debugger.Scope;

export const CALL_GROUP = 'stepped call';
/** The scopes of the function itself and of the nearest ones around it. */
const MOST_SCOPES = 6;

/**
 * Tells one call of an async function from the others. V8 follows a call across an `await` by itself, but gives a frame
 * no identity, and a step's breakpoints are hit by every call. So a call is known by what cannot change in it: its
 * `this`, and the variables that nothing assigns to. This never rules out the right call.
 */
export class CallIdentity {
  private constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
    private readonly origin: TopFrame,
    private readonly scopes: Scope[],
    private readonly receiver: Remote,
  ) {}

  /** V8's scope objects are copies, made at the pause. They are kept until `CALL_GROUP` is released. */
  static async of(session: CdpSession, scripts: Scripts, origin: TopFrame): Promise<CallIdentity> {
    const { scopeChain, this: self } = origin.top;
    const own = scopeChain.filter(({ type }) => /^(block|local|closure)$/.test(type));
    // The variables of a loop body that has become a function differ from round to round.
    const lasting = origin.written?.part.main === false ? own.filter(({ type }) => type === 'closure') : own;
    const keep = async (scope: Scope): Promise<Scope> => ({
      ...scope,
      object: await retain(session, scope.object, CALL_GROUP),
    });
    const [receiver, scopes] = await Promise.all([
      retain(session, self, CALL_GROUP),
      Promise.all(lasting.slice(0, MOST_SCOPES).map(keep)),
    ]);
    return new CallIdentity(session, scripts, origin, scopes, receiver);
  }

  /** Whether a frame belongs to another call of the origin's function, or of a function around it. */
  async isOtherCall(frame: CallFrame): Promise<boolean> {
    const { origin, receiver } = this;
    const checks = this.scopes.map(async (held) => {
      const scope = frame.scopeChain.find((each) => isSameScope(each, held));
      const syntax = scope && (await syntaxOfScope(this.scripts, origin.top, held));
      if (!scope || !syntax || syntax.isInLoop) return false;
      return this.differs(held.object, hasSameBindings, [
        scope.object,
        [...assignedIn(syntax.node)].join(' '),
      ]);
    });
    if (receiver.objectId && isSameFunction(frame, origin.top))
      checks.push(this.differs(receiver, isSameValue, [frame.this]));
    return (await Promise.all(checks)).includes(true);
  }

  private async differs(
    held: Remote,
    isSame: Parameters<typeof callOn>[2],
    args: (Remote | string)[],
  ): Promise<boolean> {
    return (
      (await callOn(this.session, held, isSame, args).catch(unlessRefused).catch(unlessThrown))?.value ===
      false
    );
  }
}

function isSameScope(a: Scope, b: Scope): boolean {
  return (
    a.startLocation !== undefined &&
    (a.type === 'block') === (b.type === 'block') &&
    locationKey(a.startLocation) === locationKey(b.startLocation) &&
    locationKey(a.endLocation) === locationKey(b.endLocation)
  );
}

/** Every name that may get a second value somewhere in `root`. It errs on the side of too many. */
function assignedIn(root: AnyNode): Set<string> {
  const names = new Set(['arguments']);
  const addAll = (target: AnyNode): void =>
    walk(target, (node) => {
      if (node.type === 'Identifier') names.add(node.name);
      return node.type !== 'MemberExpression';
    });
  walk(root, (node) => {
    if (
      node.type === 'AssignmentExpression' ||
      node.type === 'ForInStatement' ||
      node.type === 'ForOfStatement'
    )
      addAll(node.left);
    if (node.type === 'UpdateExpression') addAll(node.argument);
    if (node.type === 'VariableDeclaration' && node.kind === 'var')
      for (const { id } of node.declarations) addAll(id);
    return true;
  });
  return names;
}
