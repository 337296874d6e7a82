const build = { tsConfig: 'tsconfig.json', browser: 'src/main.ts', optimization: false, sourceMap: true };

module.exports = {
  'angular.json': {
    version: 1,
    cli: { analytics: false, cache: { environment: 'all' } },
    projects: {
      shop: {
        projectType: 'application',
        root: '',
        sourceRoot: 'src',
        architect: {
          build: { builder: '@angular/build:application', options: build },
          serve: { builder: '@angular/build:dev-server', options: { buildTarget: 'shop:build' } },
          test: {
            builder: '@angular/build:unit-test',
            options: { buildTarget: 'shop:build', tsConfig: 'tsconfig.spec.json' },
          },
        },
      },
    },
  },
  'tsconfig.json': {
    compilerOptions: {
      strict: true,
      skipLibCheck: true,
      isolatedModules: true,
      experimentalDecorators: true,
      importHelpers: true,
      target: 'ES2022',
      module: 'preserve',
      types: [],
    },
    files: ['src/main.ts'],
  },
  'tsconfig.spec.json': { extends: './tsconfig.json', files: ['src/app.spec.ts'] },
  'src/index.html': '<html><head><base href="/"></head><body><app-root></app-root></body></html>',
  'src/main.ts': `
    import { bootstrapApplication } from '@angular/platform-browser';
    import { App } from './app';

    bootstrapApplication(App);
  `,
  'src/prices.ts': `
    import { Injectable } from '@angular/core';

    @Injectable({ providedIn: 'root' })
    export class Prices {
      withTax(net: number): number {
        const gross = net * 2; // @gross
        return gross; // @taxed
      }
    }
  `,
  'src/row.ts': `
    import { Component, input } from '@angular/core';

    @Component({
      selector: 'app-row',
      template: \`
        <i>{{ label() }}</i> <!-- @inline -->
      \`,
    })
    export class Row {
      readonly label = input.required<string>();
    }
  `,
  'src/app.ts': `
    import { afterEveryRender, Component, computed, inject, signal } from '@angular/core';
    import { Prices } from './prices';
    import { Row } from './row';

    @Component({ selector: 'app-root', imports: [Row], templateUrl: './app.html' })
    export class App {
      private readonly prices = inject(Prices);
      readonly count = signal(1); // @field
      readonly names = signal(['tea']);
      readonly twice = computed(() => {
        return this.count() * 2; // @computed
      });

      constructor() {
        afterEveryRender(() => console.log('shown', this.count()));
      }

      add(amount: number): void {
        const gross = this.prices.withTax(amount); // @add
        this.count.update((count) => count + gross); // @update
      } // @added
    }
  `,
  'src/app.html': `
    <h1>{{ count() }}</h1> <!-- @heading -->
    <button id="add" (click)="add(10)">more</button> <!-- @button -->
    <hr> <!-- @static -->
    @if (count() > 1) { <!-- @if -->
      <p [title]="twice()">many</p> <!-- @many -->
    }
    @for (name of names(); track name) { <!-- @for -->
      <app-row [label]="name" /> <!-- @row -->
      <button id="pick" (click)="add(name.length)">{{ name }}</button> <!-- @pick -->
    }
  `,
  'src/app.spec.ts': `
    import { TestBed } from '@angular/core/testing';
    import { expect, it } from 'vitest';
    import { App } from './app';

    it('adds', () => {
      const app = TestBed.createComponent(App).componentInstance; // @create
      app.add(2); // @call
      expect(app.count()).toBe(5); // @expect
    });
  `,
};
