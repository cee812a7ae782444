import { messageOf, UnsupportedOperationException } from '../../engine/errors.js';
import type { MaybePromise } from '../../engine/maybe-promise.js';
import { NotOwnerException } from '../exceptions.js';
import { BEATS_PER_LEASE, type Membership } from '../membership.js';
import type { Member } from '../view.js';
import { type Channel, type Dispatch, LinkChannel, OwnChannel } from './channel.js';
import { type Procedure, procedure } from './procedure.js';
import type { PeerLink, PeerPort } from './transport.js';

/** It names both ends, since another node may have taken over an address. */
const HELLO = procedure<{ from: string; to: string }, void>('peers.hello');
const PING = procedure<undefined, void>('peers.ping');
/** The callee makes no more calls on this channel. */
const GOODBYE = procedure<undefined, void>('peers.goodbye');

export type Handler<Request, Result> = (request: Request, channel: Channel) => MaybePromise<Result>;

/** This node's channels to the members, itself among them. It opens one to each, and each opens one to it. */
export class Peers {
  /** The members that the last try did not reach, each with the reason. */
  readonly unreachable = new Map<string, string>();
  readonly #port: PeerPort;
  readonly #membership: Membership;
  readonly #report: (error: unknown) => void;
  readonly #handlers = new Map<string, Handler<never, unknown>>();
  readonly #outbound = new Map<string, Channel | Promise<Channel>>();
  readonly #linked = new Set<LinkChannel>();
  #pingedAtMs = 0;
  #isClosed = false;

  constructor(port: PeerPort, membership: Membership, report: (error: unknown) => void) {
    this.#port = port;
    this.#membership = membership;
    this.#report = report;
    port.onLink = (link) => void this.#adopt(link);
    membership.on('beat', () => this.#checkLinks());
    membership.on('expelled', () => this.#drop(() => true, 'this node was put out of the grid'));
    membership.on('view', (view, previous) => {
      this.#drop((id) => previous.find(id) !== undefined && view.find(id) === undefined, 'it has left the grid');
    });
    this.serve(PING, () => undefined);
    this.serve(GOODBYE, (_, channel) => {
      if (!(channel instanceof LinkChannel)) return;
      channel.isParting = true;
      channel.refusal = 'The peer is stopping';
    });
    this.serve(HELLO, ({ from, to }, channel) => {
      if (to !== membership.self.id) throw new NotOwnerException('another node has its address now');
      if (channel instanceof LinkChannel) channel.peerId = from;
    });
  }

  serve<Request, Result>({ name }: Procedure<Request, Result>, handler: Handler<Request, Result>): void {
    this.#handlers.set(name, handler);
  }

  /** It rejects with `NotOwnerException` if the member cannot be reached. */
  channelTo(member: Member): MaybePromise<Channel> {
    let channel = this.#outbound.get(member.id);
    if (channel !== undefined) return channel;
    const isSelf = member.id === this.#membership.self.id;
    channel = isSelf ? new OwnChannel(member.id, this.#dispatch) : this.#connect(member);
    this.#outbound.set(member.id, channel);
    return channel;
  }

  async call<Request, Result>(member: Member, what: Procedure<Request, Result>, request: Request): Promise<Result> {
    return (await this.channelTo(member)).call(what, request);
  }

  /** Calls every other member, and resolves when each has answered or cannot. */
  callOthers<Request, Result>(
    what: Procedure<Request, Result>,
    request: Request,
  ): Promise<PromiseSettledResult<Result>[]> {
    const { view, self } = this.#membership;
    const others = view.members.filter(({ id }) => id !== self.id);
    return Promise.allSettled(others.map((member) => this.call(member, what, request)));
  }

  /** No call is cut off: each peer's answer to the goodbye comes after the last call that it sent. */
  async drain(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(
      Array.from(this.#linked, async (channel) => {
        await Promise.allSettled([channel.call(GOODBYE, undefined)]);
        await channel.drained();
        channel.refusal = 'This node is stopping';
      }),
    );
  }

  async close(): Promise<void> {
    for (const channel of this.#linked) channel.end();
    this.#drop(() => true, 'this node has stopped');
    await this.#port.close();
  }

  readonly #dispatch: Dispatch = (name, request, channel) => {
    const handler = this.#handlers.get(name);
    if (handler === undefined) throw new UnsupportedOperationException(`A node of another release asked for '${name}'`);
    return handler(request as never, channel);
  };

  async #connect(member: Member): Promise<Channel> {
    const { id, name, peer } = member;
    let channel: LinkChannel | undefined;
    try {
      channel = this.#adopt(await this.#port.connect(peer));
      channel.peerId = id;
      await channel.call(HELLO, { from: this.#membership.self.id, to: id });
      if (channel.refusal !== undefined) throw new Error(channel.refusal);
      channel.onClose.add(() => {
        this.#outbound.delete(id);
        if (!this.#isClosed) void Promise.allSettled([this.#membership.refresh()]);
      });
      this.#outbound.set(id, channel);
      this.unreachable.delete(id);
      return channel;
    } catch (error) {
      const reason = `Node '${name}' at ${peer.host}:${peer.port} cannot be reached: ${messageOf(error)}`;
      channel?.close(reason);
      this.#outbound.delete(id);
      if (this.#membership.view.find(id) !== undefined) this.unreachable.set(id, reason);
      throw new NotOwnerException(reason);
    }
  }

  #adopt(link: PeerLink): LinkChannel {
    const channel = new LinkChannel(link, this.#dispatch, this.#report);
    this.#linked.add(channel);
    channel.onClose.add(() => this.#linked.delete(channel));
    if (this.#isClosed) channel.close('this node has stopped');
    return channel;
  }

  /** Silence is counted in beats, and not in time, so that a node that was frozen does not blame its peers. */
  #checkLinks(): void {
    const { view, self } = this.#membership;
    if (performance.now() - this.#pingedAtMs < self.leaseMs / BEATS_PER_LEASE / 1.1) return;
    this.#pingedAtMs = performance.now();
    for (const channel of this.#linked) {
      channel.countBeat();
      const patience = (BEATS_PER_LEASE * (view.find(channel.peerId) ?? self).leaseMs) / self.leaseMs;
      if (channel.silentBeats < Math.max(patience, BEATS_PER_LEASE)) channel.tell(PING, undefined);
      else channel.close('it has fallen silent');
    }
    if (!this.#isClosed) void Promise.allSettled(view.members.map(async (member) => this.channelTo(member)));
  }

  #drop(isGone: (id: string) => boolean, reason: string): void {
    for (const channel of this.#linked) if (isGone(channel.peerId)) channel.close(reason);
    for (const id of this.unreachable.keys()) if (isGone(id)) this.unreachable.delete(id);
    for (const [id, channel] of this.#outbound) {
      if (!(channel instanceof OwnChannel) || !isGone(id)) continue;
      this.#outbound.delete(id);
      channel.close();
    }
  }
}
