import { mapStackText } from '../../sources/scripts/stack-text';
import { previewOf } from '../../values/formatting/preview';
import type { Realm } from '../../values/reading/realm';
import type { Remote } from '../../values/reading/remote';

const CAUSES_FOLLOWED = 10;

export interface ExceptionDetails {
  typeName: string;
  message: string;
  /** At original positions. */
  stack: string | undefined;
  cause: ExceptionDetails | undefined;
}

export async function exceptionDetails(realm: Realm, thrown: Remote, depth = 0): Promise<ExceptionDetails> {
  const typeName = thrown.className ?? thrown.type;
  if (thrown.subtype !== 'error' || !thrown.objectId)
    return { typeName, message: previewOf(thrown), stack: undefined, cause: undefined };
  const { result } = await realm.session.send('Runtime.getProperties', {
    objectId: thrown.objectId,
    ownProperties: true,
  });
  const own = (name: string): Remote | undefined => result.find((property) => property.name === name)?.value;
  const [message, cause] = [own('message')?.value as unknown, own('cause')];
  return {
    typeName,
    message: typeof message === 'string' ? message : previewOf(thrown),
    stack: await mapStackText(thrown.description ?? '', [realm.scripts]),
    cause: cause && depth < CAUSES_FOLLOWED ? await exceptionDetails(realm, cause, depth + 1) : undefined,
  };
}
