// A closed-loop load on 127.0.0.1: each connection sends a batch, checks every byte of its replies, and sends the next.
// It is written in C so that one core of load can keep one core of server busy.
//
// With SECONDS 0 it stores each key once. Otherwise it reads and writes keys drawn uniformly, and a miss is an error.
// It prints one JSON object. Latencies are those of whole batches.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

#include "protocols.h"

#define USAGE \
  "usage: load memcached|hotrod|resp|resp-wait PORT CONNECTIONS IN_FLIGHT KEYS VALUE_BYTES WRITE_PERCENT SECONDS"

enum {
  MAX_CONNECTIONS = 1000,
  MAX_VALUE_BYTES = 1000000,
  READ_BYTES = 65536,
  TIMEOUT_MS = 10000,
  MAX_LATENCY_US = TIMEOUT_MS * 1000,
  // A key's value is a window on one random text. This many windows make another key's value easy to tell.
  DISTINCT_VALUES = 4093,
};

typedef struct {
  int socket;
  Request batch[MAX_IN_FLIGHT];
  int batch_size, answered;
  double batch_start_seconds;
  uint8_t *out, *unsent, *out_end;
  bool awaits_room;
  uint8_t *in;
  size_t in_bytes;
} Connection;

static struct {
  const Protocol *protocol;
  int port, connections, in_flight, keys, value_bytes;
  double write_percent, seconds;
} load;

static int poller, keys_filled;
static uint8_t *value_text;
static long operations, batches;
static uint32_t batches_by_latency_us[MAX_LATENCY_US + 1];

static bool is_filling(void) { return load.seconds == 0; }

static size_t in_capacity(void) { return load.value_bytes + MAX_FRAMING_BYTES + READ_BYTES; }

static double now_seconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

// Marsaglia's xorshift, with a fixed seed so that every server gets the same requests.
static uint64_t draw(void) {
  static uint64_t state = 88172645463325252ULL;
  state ^= state << 13;
  state ^= state >> 7;
  return state ^= state << 17;
}

static void *allocate(size_t bytes) {
  void *memory = calloc(1, bytes);
  if (!memory) err(1, "cannot allocate %zu bytes", bytes);
  return memory;
}

static void watch(Connection *connection, int operation) {
  struct epoll_event event = {.events = EPOLLIN | (connection->awaits_room ? EPOLLOUT : 0), .data.ptr = connection};
  if (epoll_ctl(poller, operation, connection->socket, &event)) err(1, "cannot watch a connection");
}

static void open_connection(Connection *connection) {
  struct sockaddr_in server = {.sin_family = AF_INET, .sin_port = htons(load.port)};
  server.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  connection->socket = socket(AF_INET, SOCK_STREAM, 0);
  if (connect(connection->socket, (struct sockaddr *)&server, sizeof server)) err(1, "cannot connect");
  setsockopt(connection->socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
  // A blocking write of large values would deadlock with a server that waits for its replies to be read.
  fcntl(connection->socket, F_SETFL, O_NONBLOCK);
  connection->out = allocate((size_t)load.in_flight * (load.value_bytes + MAX_FRAMING_BYTES));
  connection->in = allocate(in_capacity());
  watch(connection, EPOLL_CTL_ADD);
}

static void flush(Connection *connection) {
  ssize_t sent = send(connection->socket, connection->unsent, connection->out_end - connection->unsent, MSG_NOSIGNAL);
  if (sent < 0 && errno != EAGAIN) err(1, "cannot send");
  if (sent > 0) connection->unsent += sent;
  bool awaits_room = connection->unsent < connection->out_end;
  if (awaits_room == connection->awaits_room) return;
  connection->awaits_room = awaits_room;
  watch(connection, EPOLL_CTL_MOD);
}

static Request next_request(int id, int batch_size) {
  int key = is_filling() ? keys_filled++ : (int)(draw() % load.keys);
  bool is_write = is_filling() || draw() % 10000 < load.write_percent * 100;
  return (Request){id, is_write, key, value_text + key % DISTINCT_VALUES, load.value_bytes, id == batch_size - 1};
}

// Returns false when the load is over.
static bool send_batch(Connection *connection, double deadline_seconds) {
  int size = load.in_flight;
  if (is_filling() && size > load.keys - keys_filled) size = load.keys - keys_filled;
  if (is_filling() ? size == 0 : now_seconds() > deadline_seconds) return false;

  connection->unsent = connection->out_end = connection->out;
  for (int id = 0; id < size; id++) {
    connection->batch[id] = next_request(id, size);
    connection->out_end = load.protocol->compose(connection->out_end, &connection->batch[id]);
  }
  connection->batch_size = size;
  connection->answered = 0;
  connection->batch_start_seconds = now_seconds();
  flush(connection);
  return true;
}

// Returns true once the whole batch is answered.
static bool receive(Connection *connection) {
  uint8_t *in = connection->in;
  ssize_t received = read(connection->socket, in + connection->in_bytes, in_capacity() - connection->in_bytes);
  if (received < 0) err(1, "cannot receive");
  if (received == 0) errx(1, "the server closed a connection");

  size_t left = connection->in_bytes + received;
  for (; connection->answered < connection->batch_size; connection->answered++) {
    size_t length = load.protocol->check_reply(in, left, &connection->batch[connection->answered]);
    if (length == 0) break;
    in += length;
    left -= length;
  }
  memmove(connection->in, in, left);
  connection->in_bytes = left;
  if (connection->answered < connection->batch_size) return false;
  if (left > 0) errx(1, "the server sent more than was asked for");
  return true;
}

static void record_batch(const Connection *connection) {
  long latency_us = (now_seconds() - connection->batch_start_seconds) * 1e6;
  batches_by_latency_us[latency_us < MAX_LATENCY_US ? latency_us : MAX_LATENCY_US]++;
  batches++;
  operations += connection->batch_size;
}

static void run(Connection *connections, double deadline_seconds) {
  int busy = 0;
  for (int i = 0; i < load.connections; i++) busy += send_batch(&connections[i], deadline_seconds);
  while (busy > 0) {
    struct epoll_event events[MAX_CONNECTIONS];
    int ready = epoll_wait(poller, events, MAX_CONNECTIONS, TIMEOUT_MS);
    if (ready == 0) errx(1, "no reply in %d ms", TIMEOUT_MS);
    for (int i = 0; i < ready; i++) {
      Connection *connection = events[i].data.ptr;
      if (events[i].events & EPOLLOUT) flush(connection);
      if (events[i].events == EPOLLOUT || !receive(connection)) continue;
      record_batch(connection);
      if (!send_batch(connection, deadline_seconds)) busy--;
    }
  }
}

static long latency_us_at(double quantile) {
  long latency_us = 0, seen = batches_by_latency_us[0];
  while (seen < quantile * batches) seen += batches_by_latency_us[++latency_us];
  return latency_us;
}

static double parse_number(const char *name, const char *text, int least, int most) {
  char *end;
  double number = strtod(text, &end);
  if (end == text || *end || !(number >= least && number <= most)) {
    errx(2, "%s must be from %d to %d, not \"%s\"", name, least, most, text);
  }
  return number;
}

static void parse_arguments(int argc, char **argv) {
  if (argc != 9 || !(load.protocol = find_protocol(argv[1]))) errx(2, USAGE);
  load.port = parse_number("PORT", argv[2], 1, UINT16_MAX);
  load.connections = parse_number("CONNECTIONS", argv[3], 1, MAX_CONNECTIONS);
  load.in_flight = parse_number("IN_FLIGHT", argv[4], 1, MAX_IN_FLIGHT);
  load.keys = parse_number("KEYS", argv[5], 1, INT_MAX);
  load.value_bytes = parse_number("VALUE_BYTES", argv[6], 1, MAX_VALUE_BYTES);
  load.write_percent = parse_number("WRITE_PERCENT", argv[7], 0, 100);
  load.seconds = parse_number("SECONDS", argv[8], 0, INT_MAX);
}

int main(int argc, char **argv) {
  parse_arguments(argc, argv);
  value_text = allocate(DISTINCT_VALUES + load.value_bytes);
  for (int i = 0; i < DISTINCT_VALUES + load.value_bytes; i++) value_text[i] = 'a' + draw() % 26;

  poller = epoll_create1(0);
  Connection *connections = allocate(load.connections * sizeof *connections);
  for (int i = 0; i < load.connections; i++) open_connection(&connections[i]);

  double start_seconds = now_seconds();
  run(connections, start_seconds + load.seconds);
  double elapsed_seconds = now_seconds() - start_seconds;
  printf("{\"operations\":%ld,\"opsPerSecond\":%.0f,\"p50Us\":%ld,\"p99Us\":%ld,\"p999Us\":%ld}\n", operations,
         operations / elapsed_seconds, latency_us_at(0.5), latency_us_at(0.99), latency_us_at(0.999));
}
