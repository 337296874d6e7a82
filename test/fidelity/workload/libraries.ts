import Ajv from './ajv/core';
import draft7 from './ajv/vocabularies/draft7';
import { applyPatches, enablePatches, produce, produceWithPatches } from './immer/immer';
import { BehaviorSubject } from './rxjs/internal/BehaviorSubject';
import { combineLatest } from './rxjs/internal/observable/combineLatest';
import { from } from './rxjs/internal/observable/from';
import { of } from './rxjs/internal/observable/of';
import { bufferCount } from './rxjs/internal/operators/bufferCount';
import { catchError } from './rxjs/internal/operators/catchError';
import { distinctUntilChanged } from './rxjs/internal/operators/distinctUntilChanged';
import { filter } from './rxjs/internal/operators/filter';
import { map } from './rxjs/internal/operators/map';
import { mergeMap } from './rxjs/internal/operators/mergeMap';
import { scan } from './rxjs/internal/operators/scan';
import { share } from './rxjs/internal/operators/share';
import { switchMap } from './rxjs/internal/operators/switchMap';
import { take } from './rxjs/internal/operators/take';

function streams(): unknown[] {
  const seen: unknown[] = [];
  const prices = new BehaviorSubject(1);
  const totals = combineLatest([prices, of(2, 3)]).pipe(
    map(([price, amount]) => price * amount),
    distinctUntilChanged(),
    switchMap((total) => from([total, total + 1])),
    scan((sum, total) => sum + total, 0),
    share(),
  );
  totals.pipe(take(5), bufferCount(2)).subscribe((pair) => seen.push(pair));
  prices.next(2);
  prices.next(4);
  from([1, 2, 3])
    .pipe(
      filter((n) => n > 1),
      mergeMap((n) => {
        if (n === 3) throw new Error('three');
        return of(n);
      }),
      catchError(() => of(-1)),
    )
    .subscribe({ next: (n) => seen.push(n), complete: () => seen.push('done') });
  return seen;
}

/** No draft is spread: Babel's helper for that runs a proxy's traps twice, so the builds would not run alike. */
function drafts(): unknown[] {
  enablePatches();
  const base = { user: { name: 'a', tags: ['x', 'y'] }, count: 1 } as {
    user: { name?: string; tags: string[] };
    count: number;
  };
  const next = produce(base, (draft) => {
    draft.user.tags.push('z');
    draft.count++;
  });
  const [last, patches, inverse] = produceWithPatches(next, (draft) => {
    delete draft.user.name;
    draft.user.tags[0] = 'w';
  });
  return [patches, applyPatches(last, inverse)];
}

function schemas(): unknown[] {
  const ajv = new Ajv({ meta: false, validateSchema: false, allErrors: true });
  draft7.forEach((vocabulary) => ajv.addVocabulary(vocabulary));
  const validate = ajv.compile({
    type: 'object',
    properties: { id: { type: 'integer', minimum: 1 }, kind: { enum: ['a', 'b'] } },
    required: ['id'],
  });
  return [validate({ id: 1 }), validate({ id: 0, kind: 'c' }), ajv.errorsText(validate.errors)];
}

export function runLibraries(): unknown[] {
  return [streams(), drafts(), schemas()];
}
