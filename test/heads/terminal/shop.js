const { project } = require('../../support');

const TAX = `
  export function tax(item: { cost: number }, rate: number): number {
    const net: number = item.cost * 2; // @net
    return net * rate; // @result
  }
  export function refund(): void {
    console.log('refunded'); // @unused
  }`;

/** A compiled program that prices three items, and exits with 3. */
function shop() {
  return project({
    'src/tax.ts': TAX,
    'src/main.ts': `
      import { tax } from './tax';
      let total: number = 0;
      for (const cost of [1, 2, 3]) {
        console.log('pricing', cost);
        total += tax({ cost }, 0.5); // @call
      }
      console.error('total', total);
      process.exitCode = 3;`,
  }).tsc();
}

/** A program that answers each request with the next number. */
function counter() {
  return project({
    'main.js': `
      let count = 0;
      const server = require('node:http').createServer((request, response) => {
        count++; // @count
        response.end(String(count)); // @answer
        console.log('answered', count); // @log
      });
      server.listen(0, '127.0.0.1', () => {
        const { port } = server.address();
        console.log('port', port, 'pid', process.pid); // @ready
      });`,
  });
}

const ask = async (port) => (await fetch(`http://127.0.0.1:${port}/`)).text();

module.exports = { TAX, ask, counter, shop };
