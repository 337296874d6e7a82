module.exports = {
  'nuxt.config.ts': `
    export default defineNuxtConfig({
      compatibilityDate: '2026-01-01',
      telemetry: false,
      devtools: { enabled: false },
    });
  `,
  'server/utils/prices.ts': `
    export function withTax(net: number): number {
      const gross = net * 2; // @gross
      return gross; // @taxed
    }
  `,
  'server/api/price.ts': `
    export default defineEventHandler((event) => {
      const net = Number(getQuery(event).net); // @route
      const gross = withTax(net); // @net
      return { gross }; // @answer
    });
  `,
  'app/composables/useCounter.ts': `
    export function useCounter(start: number) {
      const count = ref(start); // @composable
      function add(amount: number): void {
        count.value += amount; // @add
      } // @added
      return { count, add }; // @counter
    }
  `,
  'app/app.vue': `
    <script setup lang="ts">
    const { data } = await useFetch('/api/price?net=3');
    const step: number = 10;
    const unused = 'kept';
    const { count, add } = useCounter(data.value!.gross); // @setup
    const twice = computed(() => count.value * 2); // @twice
    function more(): void {
      add(step); // @click
    } // @clicked
    onMounted(() => console.log('mounted'));
    onUpdated(() => console.log('updated'));
    </script>

    <template>
      <button id="more" @click="more">more</button>
      <p>{{ twice }}</p> <!-- @template -->
    </template>
  `,
};
