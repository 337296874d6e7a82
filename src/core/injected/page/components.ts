// Reads what React and Vue keep on the elements that they have rendered. It runs in the page's own world.

/** `code` is a function of the component's, which tells where it is written. */
export type Component = [
  name: string,
  code: unknown,
  file: string | undefined,
  props: unknown,
  state: unknown,
];

interface Fiber {
  type: FiberType | string | null;
  return: Fiber | null;
  child: Fiber | null;
  sibling: Fiber | null;
  alternate: Fiber | null;
  stateNode: { current?: Fiber; state?: unknown } | null;
  memoizedProps: unknown;
  memoizedState: Hook | null;
}

interface FiberType {
  name?: string;
  displayName?: string;
  /** Of `forwardRef`. */
  render?: FiberType;
}

interface Hook {
  memoizedState: unknown;
  queue?: { dispatch?: unknown } | null;
  next?: Hook | null;
}

interface VueInstance {
  type: { name?: string; __name?: string; __file?: string; setup?: unknown; render?: unknown };
  parent: VueInstance | null;
  subTree: VueNode;
  props: object;
  data: object;
  setupState: object;
}

interface VueNode {
  el?: Node | null;
  component?: VueInstance | null;
  children?: unknown;
  suspense?: { activeBranch: VueNode | null } | null;
}

/** The components around `this`, innermost first. */
export function componentsOf(this: Element): Component[] {
  const ofReact = (start: Fiber): Component[] => {
    const way: Fiber[] = [];
    for (let fiber: Fiber | null = start; fiber; fiber = fiber.return) way.unshift(fiber);
    // React has two copies of each fiber, and the element may point to the older. The root knows which is shown.
    let shown = way[0]?.stateNode?.current;
    const components: Component[] = [];
    for (const fiber of way.slice(1)) {
      let child = shown?.child;
      while (child && child !== fiber && child !== fiber.alternate) child = child.sibling;
      const { type, memoizedProps, memoizedState, stateNode } = (shown = child ?? fiber);
      const code = typeof type === 'object' ? type?.render : type;
      if (typeof code !== 'function') continue;
      const states: unknown[] = [];
      for (let hook = stateNode ? null : memoizedState; hook; hook = hook.next ?? null)
        if (hook.queue?.dispatch) states.push(hook.memoizedState);
      const name = (type as FiberType).displayName ?? (code as FiberType).name ?? '';
      components.unshift([name, code, undefined, memoizedProps, stateNode ? stateNode.state : states]);
    }
    return components;
  };

  const ofVue = (instance: VueInstance | null): Component[] => {
    if (!instance) return [];
    const { type, props, data, setupState, parent } = instance;
    const isCode = (value: unknown): boolean =>
      typeof value === 'function' ||
      ['setup', 'render'].some((key) => Object.hasOwn(Object(value) as object, key));
    const plain = (entries: [string, unknown][]): object =>
      Object.fromEntries(
        entries.map(([key, value]) => [key, (value as { __v_raw?: unknown } | null)?.__v_raw ?? value]),
      );
    const state = [...Object.entries(data), ...Object.entries(setupState)].filter(
      ([, value]) => !isCode(value),
    );
    const name = type.name ?? type.__name ?? /([^\\/]+)\.vue$/.exec(type.__file ?? '')?.[1] ?? '';
    const code = typeof type === 'function' ? type : (type.setup ?? type.render);
    return [[name, code, type.__file, plain(Object.entries(props)), plain(state)], ...ofVue(parent)];
  };

  /** A production build of Vue marks only the element that the application is mounted in. */
  const searchVue = (node: VueNode | null | undefined, owner: VueInstance | null): VueInstance | null => {
    if (node?.component) return searchVue(node.component.subTree, node.component);
    const children = node?.suspense ? [node.suspense.activeBranch] : node?.children;
    for (const child of Array.isArray(children) ? (children as VueNode[]) : []) {
      const found = searchVue(child, owner);
      if (found) return found;
    }
    return node?.el?.contains(this) ? owner : null;
  };

  const around = (element: Element | null): Component[] => {
    if (!element) return [];
    const own = (start: string): unknown =>
      Reflect.get(element, Object.getOwnPropertyNames(element).find((key) => key.startsWith(start)) ?? start);
    const fiber = own('__reactFiber$') ?? own('__reactInternalInstance$');
    if (fiber) return ofReact(fiber as Fiber);
    const instance = own('__vueParentComponent') ?? searchVue(own('_vnode') as VueNode | undefined, null);
    if (instance) return ofVue(instance as VueInstance);
    return around(element.parentElement ?? (element.parentNode as ShadowRoot | null)?.host ?? null);
  };
  return around(this);
}
