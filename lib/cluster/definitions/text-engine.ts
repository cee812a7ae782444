import type { EngineEnvironment, EngineSettings } from '../../engine/engine-settings.js';
import type { Entry } from '../../engine/entry.js';
import { RemoteEngine } from '../../remote/remote-engine.js';
import type { SharedTexts } from './shared-texts.js';

/** The cache of schemas or of scripts on a node of a grid. Like a lone node's, once it is `ready` it has them all. */
export class TextEngine extends RemoteEngine {
  readonly #copy: () => SharedTexts | undefined;

  /** `copy` gives one once `started` has resolved. */
  constructor(
    settings: EngineSettings,
    environment: EngineEnvironment,
    started: () => Promise<SharedTexts>,
    copy: () => SharedTexts | undefined,
  ) {
    super({ ...settings, storage: 'off-heap' }, environment, {
      call: (send) => started().then(send),
      ready: () => started().then(() => undefined),
      close: async () => undefined,
    });
    this.#copy = copy;
  }

  override get residentCount(): number {
    return this.#copy()?.entries.size ?? 0;
  }

  override *residentEntries(): Generator<Entry> {
    this.requireOpen();
    yield* this.#copy()?.entries.values() ?? [];
  }
}
