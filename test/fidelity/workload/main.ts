import { runLibraries } from './libraries';
import { runShop } from './shop';

/** With ROUNDS, it runs that many more and stops between them, so that steps can start anywhere. */
async function main(round: number): Promise<void> {
  do {
    const results = [runLibraries(), await runShop()];
    if (!process.env.ROUNDS) console.log('result', JSON.stringify(results));
    // eslint-disable-next-line no-debugger
    else debugger;
  } while (++round < Number(process.env.ROUNDS));
}

void main(0);
