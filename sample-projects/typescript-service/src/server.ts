import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';

async function factorsInWorker(number: number): Promise<number[]> {
  const [factors] = await once(new Worker(join(__dirname, 'worker.js'), { workerData: number }), 'message');
  return factors;
}

const server = createServer(async (request, response) => {
  const number = Number(request.url?.slice(1));
  if (Number.isSafeInteger(number) && number > 1)
    response.end(`${(await factorsInWorker(number)).join(' × ')}\n`);
  else response.writeHead(400).end('Ask for a whole number above one, such as /360.\n');
});

server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  console.log(`Try http://127.0.0.1:${(server.address() as AddressInfo).port}/360`);
});
