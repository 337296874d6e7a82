export function itemsOf(this: Storage): [string, string][] {
  const items: [string, string][] = [];
  for (let key; (key = this.key(items.length)) !== null;) items.push([key, this.getItem(key) ?? '']);
  return items;
}

export function setItem(this: Storage, key: string, text: string): void {
  this.setItem(key, text);
}
