/** The handlers stay, since npm and a terminal each pass a signal on, and the second must not cut the stop short. */
export function stopSignal(...others: NodeJS.Signals[]): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT', ...others]) process.on(signal, () => resolve());
  });
}
