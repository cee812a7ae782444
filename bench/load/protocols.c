#define _GNU_SOURCE
#include "protocols.h"

#include <err.h>
#include <string.h>

#define PUT_TEXT(out, literal) ((uint8_t *)mempcpy(out, literal, sizeof(literal) - 1))

static uint8_t *put_key(uint8_t *out, int key) {
  uint8_t *digits = PUT_TEXT(out, "key:");
  for (uint8_t *digit = out + KEY_BYTES - 1; digit >= digits; digit--, key /= 10) *digit = '0' + key % 10;
  return out + KEY_BYTES;
}

static uint8_t *put_value(uint8_t *out, const Request *request) {
  return mempcpy(out, request->value, request->value_bytes);
}

// sprintf would cost more than the rest of a request.
static uint8_t *put_decimal(uint8_t *out, size_t number) {
  if (number >= 10) out = put_decimal(out, number / 10);
  *out = '0' + number % 10;
  return out + 1;
}

static uint8_t *put_vint(uint8_t *out, size_t number) {
  for (; number > 0x7F; number >>= 7) *out++ = number | 0x80;
  *out = number;
  return out + 1;
}

// Every key is stored beforehand, so each request has one right reply: a head, the value if it is a read, and a tail.
typedef struct {
  const uint8_t *in;
  size_t available;
  size_t expected_bytes;
  const Request *request;
} Reply;

// Compares as much as has arrived, so that a short wrong reply fails at once.
static void expect(Reply *reply, const void *bytes, size_t length) {
  size_t at = reply->expected_bytes;
  reply->expected_bytes += length;
  if (at >= reply->available) return;
  size_t arrived = reply->available - at;
  if (memcmp(reply->in + at, bytes, arrived < length ? arrived : length) == 0) return;

  char shown[64] = {0};
  for (size_t i = 0; i < reply->available && i < sizeof shown - 1; i++) {
    shown[i] = reply->in[i] >= ' ' && reply->in[i] <= '~' ? reply->in[i] : '.';
  }
  const char *problem = reply->request->is_write ? "was not stored" : "is missing or wrong";
  errx(1, "key %d %s; the reply begins \"%s\"", reply->request->key, problem, shown);
}

static size_t check(Reply reply, const uint8_t *head, const uint8_t *head_end, const char *tail) {
  expect(&reply, head, head_end - head);
  if (!reply.request->is_write) {
    expect(&reply, reply.request->value, reply.request->value_bytes);
    expect(&reply, tail, strlen(tail));
  }
  return reply.expected_bytes <= reply.available ? reply.expected_bytes : 0;
}

// Memcached text

static uint8_t *compose_memcached(uint8_t *out, const Request *request) {
  if (!request->is_write) return PUT_TEXT(put_key(PUT_TEXT(out, "get "), request->key), "\r\n");
  out = put_key(PUT_TEXT(out, "set "), request->key);
  out = put_decimal(PUT_TEXT(out, " 0 0 "), request->value_bytes);
  return PUT_TEXT(put_value(PUT_TEXT(out, "\r\n"), request), "\r\n");
}

static size_t check_memcached(const uint8_t *in, size_t available, const Request *request) {
  uint8_t head[MAX_FRAMING_BYTES], *end;
  if (request->is_write) {
    end = PUT_TEXT(head, "STORED");
  } else {
    end = put_key(PUT_TEXT(head, "VALUE "), request->key);
    end = put_decimal(PUT_TEXT(end, " 0 "), request->value_bytes);
  }
  return check((Reply){in, available, 0, request}, head, PUT_TEXT(end, "\r\n"), "\r\nEND\r\n");
}

// RESP, for Redis

static uint8_t *compose_resp(uint8_t *out, const Request *request) {
  out = request->is_write ? PUT_TEXT(out, "*3\r\n$3\r\nSET\r\n$") : PUT_TEXT(out, "*2\r\n$3\r\nGET\r\n$");
  out = put_key(PUT_TEXT(put_decimal(out, KEY_BYTES), "\r\n"), request->key);
  if (request->is_write) {
    out = put_decimal(PUT_TEXT(out, "\r\n$"), request->value_bytes);
    out = put_value(PUT_TEXT(out, "\r\n"), request);
  }
  return PUT_TEXT(out, "\r\n");
}

static size_t check_resp(const uint8_t *in, size_t available, const Request *request) {
  uint8_t head[MAX_FRAMING_BYTES];
  uint8_t *end = request->is_write ? PUT_TEXT(head, "+OK") : put_decimal(PUT_TEXT(head, "$"), request->value_bytes);
  return check((Reply){in, available, 0, request}, head, PUT_TEXT(end, "\r\n"), "\r\n");
}

// The same, with each batch waiting for one replica

static uint8_t *compose_resp_wait(uint8_t *out, const Request *request) {
  out = compose_resp(out, request);
  return request->ends_batch ? PUT_TEXT(out, "*3\r\n$4\r\nWAIT\r\n$1\r\n1\r\n$1\r\n0\r\n") : out;
}

static size_t check_resp_wait(const uint8_t *in, size_t available, const Request *request) {
  Reply reply = {in, available, check_resp(in, available, request), request};
  if (reply.expected_bytes > 0 && request->ends_batch) expect(&reply, ":1\r\n", 4);
  return reply.expected_bytes <= available ? reply.expected_bytes : 0;
}

// Hot Rod 2.5

enum { REQUEST_MAGIC = 0xA0, REPLY_MAGIC = 0xA1, VERSION = 25, PUT = 0x01, GET = 0x03, NEVER_EXPIRE = 0x88 };
enum { DEFAULT_CACHE = 0, NO_FLAGS = 0, BASIC_CLIENT = 1, TOPOLOGY_ID = 0, SUCCESS = 0, SAME_TOPOLOGY = 0 };

static uint8_t *compose_hotrod(uint8_t *out, const Request *request) {
  uint8_t opcode = request->is_write ? PUT : GET;
  uint8_t header[] = {REQUEST_MAGIC, request->id, VERSION, opcode, DEFAULT_CACHE, NO_FLAGS, BASIC_CLIENT, TOPOLOGY_ID};
  out = put_key(put_vint(mempcpy(out, header, sizeof header), KEY_BYTES), request->key);
  if (!request->is_write) return out;
  *out++ = NEVER_EXPIRE;
  return put_value(put_vint(out, request->value_bytes), request);
}

static size_t check_hotrod(const uint8_t *in, size_t available, const Request *request) {
  uint8_t opcode = (request->is_write ? PUT : GET) + 1;
  uint8_t header[] = {REPLY_MAGIC, request->id, opcode, SUCCESS, SAME_TOPOLOGY};
  uint8_t head[MAX_FRAMING_BYTES], *end = mempcpy(head, header, sizeof header);
  if (!request->is_write) end = put_vint(end, request->value_bytes);
  return check((Reply){in, available, 0, request}, head, end, "");
}

const Protocol *find_protocol(const char *name) {
  static const Protocol protocols[] = {
      {"memcached", compose_memcached, check_memcached},
      {"resp", compose_resp, check_resp},
      {"resp-wait", compose_resp_wait, check_resp_wait},
      {"hotrod", compose_hotrod, check_hotrod},
  };
  for (size_t i = 0; i < sizeof protocols / sizeof *protocols; i++) {
    if (strcmp(name, protocols[i].name) == 0) return &protocols[i];
  }
  return NULL;
}
