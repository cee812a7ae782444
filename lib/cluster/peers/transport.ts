// What a grid needs of the network. `protocols/peer` implements it.

import type { SecureContext } from 'node:tls';
import type { ClusterSettings } from '../../config/cluster-settings.js';
import type { Address } from '../view.js';

/** A connection whose two ends have proved that they know the grid's secret. Frames arrive whole and in order. */
export interface PeerLink {
  /** A frame is the receiver's to keep. */
  onFrame: ((frame: Buffer) => void) | undefined;
  onClose: ((reason: string) => void) | undefined;
  /** Grows with all that arrives, be it only a part of a frame. */
  readonly bytesRead: number;
  /** How much has been sent that the other end has not taken yet. */
  readonly bytesWaiting: number;
  send(frame: Buffer): void;
  /** After what has been sent. */
  end(): void;
  destroy(): void;
}

export interface PeerPort {
  /** By which the others reach it. */
  readonly address: Address;
  onLink: ((link: PeerLink) => void) | undefined;
  connect(address: Address): Promise<PeerLink>;
  close(): Promise<void>;
}

/** `sharedSecret` is the one in Redis, for a grid on loopback that has no file. */
export type OpenPeerPort = (
  settings: ClusterSettings,
  sharedSecret: Buffer,
  report: (error: unknown) => void,
) => Promise<PeerPort>;

/** Certificates that follow their files. */
export interface WatchedContext {
  readonly current: SecureContext;
  close(): void;
}

export interface GridNetwork {
  readonly openPeerPort: OpenPeerPort;
  readonly watchClientContext: (
    settings: NonNullable<ClusterSettings['redisTls']>,
    option: string,
    onFailure: (error: unknown) => void,
  ) => Promise<WatchedContext>;
}
