module.exports = {
  'astro.config.mjs': 'export default { devToolbar: { enabled: false } };',
  'src/prices.ts': `
    export const RATE = 2;

    export function withTax(net: number): number {
      const gross = net * RATE; // @gross
      return gross; // @taxed
    }
  `,
  'src/components/Row.astro': `
    ---
    const { label } = Astro.props; // @row
    ---
    <li>{label}</li>
  `,
  'src/pages/price.json.ts': `
    import { withTax } from '../prices';

    export function GET(): Response {
      const gross = withTax(4); // @endpoint
      return Response.json({ gross }); // @answer
    }
  `,
  'src/pages/index.astro': `
    ---
    import Row from '../components/Row.astro';
    import { RATE, withTax } from '../prices';

    const net: number = 3; // @frontmatter
    const order = { // @order
      gross: withTax(net),
    };
    const labels = ['tea', 'milk'] // @labels
      .map((label) => label.toUpperCase())
      .sort();
    console.log('rendering', RATE); // @last
    ---
    <html>
      <body>
        <h1>{order.gross}</h1> <!-- @heading -->
        <ul>{labels.map((label) => <Row label={label} />)}</ul>
        <button id="ask">ask</button>
        <script>
          import { withTax } from '../prices';

          const button = document.querySelector<HTMLElement>('#ask')!; // @script
          button.addEventListener('click', async () => {
            const own: number = withTax(1); // @click
            const { gross } = await (await fetch('/price.json')).json(); // @fetch
            console.log('got', gross + own); // @got
          });
          console.log('listening');
        </script>
        <script is:inline>
          const inline = 7;
          console.log('inline', inline); // @inline
        </script>
      </body>
    </html>
  `,
};
