// The get and set of each protocol that the load generator speaks. Nothing here knows of sockets.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
  KEY_BYTES = 16,
  // No request or reply adds more than this to its value.
  MAX_FRAMING_BYTES = 128,
  // A request's id is its place in the batch, and fits one byte of a Hot Rod vInt.
  MAX_IN_FLIGHT = 128,
};

typedef struct {
  int id;
  bool is_write;
  int key;
  // What a write sends, and what a read must get back.
  const uint8_t *value;
  size_t value_bytes;
  bool ends_batch;
} Request;

typedef struct {
  const char *name;
  // Writes the request at `out`, and returns where it ends.
  uint8_t *(*compose)(uint8_t *out, const Request *request);
  // Returns the length of the reply at `in`, or 0 if more must arrive. Exits on a miss or any other wrong reply.
  size_t (*check_reply)(const uint8_t *in, size_t available, const Request *request);
} Protocol;

// Returns NULL for an unknown name.
const Protocol *find_protocol(const char *name);
