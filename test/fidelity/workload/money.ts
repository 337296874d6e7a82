export const RATE = Number('2');
export let roundings = 0;

export function round(amount: number, digits = 2): number {
  const factor = 10 ** digits;
  roundings += 1;
  const rounded = Math.round(amount * factor) / factor;
  return rounded;
}

export const format = (amount: number): string => `${round(amount)} EUR`;

export function* instalments(total: number, count: number): Generator<number> {
  let left = total;
  for (let index = 1; index < count; index++) {
    const part = round(total / count);
    left -= part;
    yield part;
  }
  yield round(left);
}
