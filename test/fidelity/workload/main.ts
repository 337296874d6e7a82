import { runLibraries } from './libraries';
import { runShop } from './shop';

/** With ROUNDS, it goes on for ever and stops before each round, so that steps can start anywhere. */
async function main(): Promise<void> {
  do {
    const results = [runLibraries(), await runShop()];
    if (!process.env.ROUNDS) console.log('result', JSON.stringify(results));
    // eslint-disable-next-line no-debugger
    else debugger;
  } while (process.env.ROUNDS);
}

void main();
