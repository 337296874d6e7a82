/** Sucrase also takes text such as `(a: 1)` for types, so Babel decides what is TypeScript. */
async function isTypeScript(code: string): Promise<boolean> {
  const { parse } = await import('@babel/parser');
  const { errors } = parse(code, {
    plugins: ['typescript'],
    errorRecovery: true,
    allowAwaitOutsideFunction: true,
    allowReturnOutsideFunction: true,
    allowSuperOutsideMethod: true,
  });
  // The class of a private name is around the frame, and not in the code.
  return (errors ?? []).every(({ reasonCode }) => reasonCode === 'InvalidPrivateFieldResolution');
}

/** The JavaScript that TypeScript `code` stands for, on the same lines. Undefined if it is not valid TypeScript. */
export async function withoutTypes(code: string): Promise<string | undefined> {
  const { transform } = await import('sucrase');
  try {
    const stripped = transform(code, { transforms: ['typescript'], disableESTransforms: true }).code;
    return stripped === code || (await isTypeScript(code)) ? stripped : undefined;
  } catch {
    // Besides syntax errors, Sucrase throws plain ones at code that it has half understood.
    return undefined;
  }
}
