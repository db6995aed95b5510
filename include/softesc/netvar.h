/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * libsoftesc publishes and subscribes to network variables, which travel in EtherCAT frames of
 * type 4 (IEC 61158-4-12, tables 12 and 28). <softesc/wire.h> opens the endpoint.
 */
#ifndef SOFTESC_NETVAR_H
#define SOFTESC_NETVAR_H

#include <softesc/wire.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SOFTESC_PUBLISHER_SIZE	6

struct softesc_netvar {
	size_t size;
	const void *data;
	uint16_t len;
	uint16_t index;
	uint16_t hash;		/* identifies the data's structure; the user chooses it */
	uint16_t quality;
	/* The remaining fields are filled in for a subscriber, and ignored when publishing. */
	uint8_t publisher[SOFTESC_PUBLISHER_SIZE];
	uint16_t cycle;
	uint32_t missed;	/* cycles lost since this publisher's last value of the variable */
	uint32_t reserved;
};

/**
 * softesc_netvar_publish() - send variables in one frame
 * @wire: an endpoint with the role SOFTESC_WIRE_PUBLISHER
 * @publisher: the publisher ID of SOFTESC_PUBLISHER_SIZE bytes, or NULL for the interface's
 *	MAC address
 * @cycle: the cycle number, by which subscribers detect lost frames
 * @vars: the variables, all of the same @size
 * @count: the number of variables
 *
 * Return: 0 or a negative errno; -EMSGSIZE if the variables do not fit one frame.
 */
int softesc_netvar_publish(struct softesc_wire *wire, const uint8_t *publisher, uint16_t cycle,
			   const struct softesc_netvar *vars, size_t count);

#define SOFTESC_MATCH_PUBLISHER	0x1
#define SOFTESC_MATCH_INDEX	0x2
#define SOFTESC_MATCH_HASH	0x4

struct softesc_netvar_filter {
	size_t size;
	uint32_t match;		/* SOFTESC_MATCH_*: the fields that must be equal */
	uint16_t index;
	uint16_t hash;
	uint8_t publisher[SOFTESC_PUBLISHER_SIZE];
	uint16_t reserved;
};

/**
 * softesc_netvar_subscribe() - add a filter to a subscriber
 * @wire: an endpoint with the role SOFTESC_WIRE_SUBSCRIBER
 * @filter: the filter, which is copied
 *
 * A subscriber gets the variables that pass any of its filters. With no filter it gets all.
 *
 * Return: 0 or a negative errno.
 */
int softesc_netvar_subscribe(struct softesc_wire *wire,
			     const struct softesc_netvar_filter *filter);

/**
 * softesc_netvar_next() - wait for the next variable
 * @wire: an endpoint with the role SOFTESC_WIRE_SUBSCRIBER
 * @var: receives the variable, which is valid until the next call
 * @timeout_ms: the longest wait; negative for no limit
 *
 * Return: 1 with a variable, 0 on timeout, or a negative errno; -EINTR on a signal.
 */
int softesc_netvar_next(struct softesc_wire *wire, const struct softesc_netvar **var,
			int timeout_ms);

#ifdef __cplusplus
}
#endif

#endif /* SOFTESC_NETVAR_H */
