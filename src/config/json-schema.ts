// Only the build uses this, to give editors the tables that validate configurations.
import { toJsonSchema, type JsonSchema } from '@valibot/to-json-schema';
import * as v from 'valibot';
import { KEYS_OF, LAUNCH_KEYS, PROJECT_KEYS } from './keys';
import type { Shape } from './validate';

/** What may be written, before any conversion. */
export function schemaOf(shape: Shape): JsonSchema {
  const { properties = {}, required } = toJsonSchema(v.object(shape), {
    typeMode: 'input',
    errorMode: 'ignore',
  });
  // An object within, such as `browser`, is checked after a conversion too.
  if (properties.browser) properties.browser = schemaOf(KEYS_OF['browser-launch']);
  // A description after a conversion is not part of the input's schema.
  for (const [key, schema] of Object.entries(shape)) {
    const described = 'wrapped' in schema ? (schema.wrapped as v.GenericSchema) : schema;
    properties[key] = { ...(properties[key] as JsonSchema), description: v.getDescription(described) };
  }
  return { type: 'object', properties, required };
}

export function projectFileSchema(): JsonSchema {
  const entry = schemaOf(PROJECT_KEYS);
  Object.assign(entry.properties?.type ?? {}, {
    pattern: '^\\s*([Nn][Oo][Dd][Ee]|[Cc][Hh][Rr][Oo][Mm][Ee])\\s*$',
    examples: ['node', 'chrome'],
  });
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: '.indium.json',
    type: 'object',
    required: ['configurations'],
    properties: { configurations: { type: 'array', items: entry } },
  };
}

/** One schema for launching and attaching, for an editor that does not keep them apart. */
export function launchSchema(): JsonSchema {
  const request: JsonSchema = {
    enum: ['launch', 'attach'],
    description: 'Whether to start the program, or to attach to a running one.',
  };
  return {
    type: 'object',
    required: ['request'],
    properties: { request, ...schemaOf(LAUNCH_KEYS).properties },
  };
}
