import { OWN_SCHEME } from '../../runtime/agent';
import type { TargetSpec, Traits } from '../../runtime/runtime';
import type { Settings } from '../../runtime/settings';
import type { Progress, Reporter } from '../../support/reporter';
import { globTest, type PathTest } from '../files/globs';
import { ProjectFiles } from '../files/project-files';
import { Downloads } from '../maps/downloads';
import { Listings } from '../listings/listings';
import type { MapEnvironment } from '../maps/map-loader';
import { ReadAhead } from '../maps/read-ahead';
import { Resolver } from '../maps/resolver';
import type { ScriptEnvironment } from './script';
import type { Spellings } from '../files/source';

/** What a run's settings say about sources and maps. All its targets share them. */
export class SourceRules {
  readonly readAhead: ReadAhead;
  private readonly listings: Listings;
  private readonly downloads = new Downloads();
  private readonly files: ProjectFiles;
  private isSkipped: PathTest = () => false;
  usesMap: PathTest = () => false;

  constructor(
    private readonly settings: Settings,
    private readonly spellings: Spellings,
    private readonly reporter: Reporter,
    progress: (title: string) => Progress,
  ) {
    this.files = new ProjectFiles([...settings.roots, ...Object.values(settings.pathMapping)]);
    this.listings = new Listings(reporter, progress);
    this.readAhead = new ReadAhead(
      this.mapEnvironment({ internalUrls: [] }, (url) => Promise.reject(new Error(`${url} is not on disk`))),
    );
  }

  /** Must have resolved before the first script comes. */
  async prepare(): Promise<void> {
    const { roots, skipFiles, sourceMaps, mapLocations } = this.settings;
    for (const root of roots) this.spellings.learnFolder(root);
    this.isSkipped = await globTest(skipFiles, roots);
    this.usesMap = sourceMaps && mapLocations ? await globTest(mapLocations, roots) : () => sourceMaps;
  }

  environmentOf(spec: Pick<TargetSpec, 'session' | 'traits' | 'readUrl'>): ScriptEnvironment {
    const internal = new RegExp([`^${OWN_SCHEME}`, ...spec.traits.internalUrls].join('|'));
    return {
      ...this.mapEnvironment(spec.traits, (url, onArrived) => spec.readUrl(url, onArrived)),
      session: spec.session,
      readAhead: this.readAhead,
      isInternal: (url) => internal.test(url),
      isSkipped: this.isSkipped,
      usesMap: this.usesMap,
      listings: this.listings,
      isLocal: !spec.traits.servedByWeb && !this.settings.remote,
    };
  }

  private mapEnvironment({ servedByWeb = false }: Traits, readUrl: TargetSpec['readUrl']): MapEnvironment {
    return {
      download: (url, onOverdue) => this.downloads.read(url, readUrl, onOverdue),
      resolver: new Resolver(this.settings, this.spellings, servedByWeb, this.files),
      remoteFiles: !servedByWeb && this.settings.remote !== undefined,
      reportBroken: (script, cause) =>
        this.reporter.warn(
          `Cannot use the source map of ${script}: ${cause}. Debugging goes on in the generated code.`,
        ),
    };
  }
}
