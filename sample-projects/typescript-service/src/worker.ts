import { parentPort, workerData } from 'node:worker_threads';
import { primeFactors } from './factors';

parentPort?.postMessage(primeFactors(workerData));
