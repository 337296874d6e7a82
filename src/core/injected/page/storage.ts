export type StorageName = 'localStorage' | 'sessionStorage';

export function itemsOf(this: Window, name: StorageName): [string, string][] {
  const storage = this[name];
  const items: [string, string][] = [];
  for (let key; (key = storage.key(items.length)) !== null;) items.push([key, storage.getItem(key) ?? '']);
  return items;
}

export function setItem(this: Window, name: StorageName, key: string, text: string): void {
  this[name].setItem(key, text);
}
