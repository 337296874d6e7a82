interface Cache<K, V> {
  get(key: K): V | undefined;
  set(key: K, value: V): unknown;
}

export function remember<K, V>(cache: Cache<K, V>, key: K, create: () => NoInfer<V>): V {
  const known = cache.get(key);
  if (known !== undefined) return known;
  const created = create();
  cache.set(key, created);
  return created;
}

export function once<T>(create: (() => T) | undefined): () => T {
  let value: T;
  return () => {
    if (create) value = create();
    // Let go of it, and of whatever it holds.
    create = undefined;
    return value;
  };
}

/** Drops the entries that were added first until `limit` are left. */
export function keepNewest<K, V>(map: Map<K, V>, limit: number): void {
  for (const key of map.keys()) {
    if (map.size <= limit) return;
    map.delete(key);
  }
}

/** The index of the last of the rising `numbers` that is not above `limit`, or -1. */
export function lastAtMost(numbers: number[], limit: number): number {
  let [low, high] = [-1, numbers.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if ((numbers[middle] ?? 0) <= limit) low = middle;
    else high = middle - 1;
  }
  return low;
}
