// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Checks what a master writes to the PDO assignment and mapping, and compiles both into
 * a list of copies between objects and the process images.
 */
#include "od_layout.h"
#include "util/array.h"

struct pdo_copy {
	struct od_ref ref;
	const u8 *safe;
	u32 at;			/* in the image, in bits */
	u32 bits;
};

struct pdo_image {
	struct pdo_copy *copies;
	u32 count;
	u32 bits;
};

struct pdo_map {
	struct pdo_image images[2];	/* the inputs, then the outputs */
	u32 bytes[ESC_SMS_MAX];
	u16 raw;			/* a bit for each sync manager */
};

static u32 list_item(const struct od_layout *layout, const u8 *values,
		     const struct dict_object *list, u32 n)
{
	const struct dict_entry *entry = &list->entries[n];

	return od_number(values + od_place(layout, list, entry), entry->bits);
}

static bool list_has(const struct od_layout *layout, const u8 *values,
		     const struct dict_object *list, u32 item, u32 mask)
{
	u32 n;

	for (n = 1; n < list->count; n++)
		if (!((list_item(layout, values, list, n) ^ item) & mask))
			return true;
	return false;
}

static bool is_mapped(const struct od_layout *layout, const u8 *values, bool rx, u32 item,
		      u32 mask)
{
	for_each_object(&layout->dict, object)
		if (od_is_mapping(object->index) && od_is_rxpdo(object->index) == rx &&
		    list_has(layout, values, object, item, mask))
			return true;
	return false;
}

bool pdo_is_output(struct od *od, u16 index, u8 subindex)
{
	u32 item = od_item(index, subindex, 0);

	return is_mapped(od->layout, od->layout->defaults, true, item, ~0xffU) ||
	       is_mapped(od->layout, (u8 *)od->values, true, item, ~0xffU);
}

static u32 check_mapped(struct od *od, bool rx, u32 item)
{
	struct od_ref ref;
	u32 code;

	if (od_item_is_gap(item))
		return 0;
	code = od_find(od, item >> 16, item >> 8, &ref);
	if (code)
		return code == SOFTESC_ABORT_NO_OBJECT ? code : SOFTESC_ABORT_NOT_MAPPABLE;
	if (!(ref.entry->access & (rx ? SOFTESC_RXPDO : SOFTESC_TXPDO)))
		return SOFTESC_ABORT_NOT_MAPPABLE;
	return (u8)item && (u8)item <= ref.entry->bits ? 0 : SOFTESC_ABORT_NOT_MAPPABLE;
}

/*
 * Returns 0 if a master may put @item into the list, or else an abort code. However odd a
 * vendor's default is, a master may write it back.
 */
u32 pdo_check_item(struct od *od, u16 list, u32 item)
{
	const struct od_layout *layout = od->layout;
	u32 sm = list - OD_ASSIGNMENT, code;

	if (od->hooks.check_item)
		return od->hooks.check_item(od->arg, list, item);
	if (!item || list_has(layout, layout->defaults, dict_find(&layout->dict, list), item, ~0U))
		return 0;
	if (od_is_mapping(list)) {
		code = check_mapped(od, od_is_rxpdo(list), item);
		return code && !is_mapped(layout, layout->defaults, od_is_rxpdo(list), item, ~0U) ?
		       code : 0;
	}
	if (sm >= ESC_SMS_MAX || !od_is_mapping(item) || !dict_find(&layout->dict, item) ||
	    layout->sms[sm].type != (od_is_rxpdo(item) ? OD_SM_OUTPUTS : OD_SM_INPUTS))
		return SOFTESC_ABORT_RANGE;
	return 0;
}

/* Where a PDO gives an entry more bits than it has, the rest is a gap. */
static int add_copy(struct pdo_image *image, struct od *od, const struct od_ref *ref, u32 bits,
		    struct problem *why)
{
	struct pdo_copy *copies = array_grow(image->copies, image->count, sizeof(*copies));

	if (!copies)
		return fail_memory(why);
	image->copies = copies;
	copies[image->count++] = (struct pdo_copy){
		*ref, od_default(od, ref), image->bits, min(bits, ref->entry->bits),
	};
	image->bits += bits;
	return 0;
}

/* A program can put anything into a list, so nothing about its values is taken as given. */
static int add_list(struct pdo_image *image, struct od *od, u16 index,
		    int (*add)(struct pdo_image *, struct od *, u16, u32, struct problem *),
		    struct problem *why)
{
	struct od_ref list;
	int err = 0;
	u32 n;

	if (od_find(od, index, 0, &list))
		return fail(why, -EINVAL, "object 0x%04x does not exist", index);
	if (*list.value >= list.object->count)
		return fail(why, -EINVAL, "object 0x%04x counts %u entries but has %u", index,
			    *list.value, list.object->count - 1);
	for (n = 1; n <= *list.value && !err; n++)
		err = add(image, od, index,
			  list_item(od->layout, (u8 *)od->values, list.object, n), why);
	return err;
}

static int add_entry(struct pdo_image *image, struct od *od, u16 pdo, u32 item,
		     struct problem *why)
{
	struct od_ref ref;

	if (!od_item_is_gap(item) && !od_is_list(item >> 16) &&
	    !od_find(od, item >> 16, item >> 8, &ref))
		return add_copy(image, od, &ref, (u8)item, why);
	if (pdo_check_item(od, pdo, item))
		return fail(why, -EINVAL, "PDO 0x%04x maps 0x%04x:%02x, which cannot be mapped",
			    pdo, item >> 16, (u8)(item >> 8));
	image->bits += (u8)item;
	return 0;
}

static int add_pdo(struct pdo_image *image, struct od *od, u16 assignment, u32 pdo,
		   struct problem *why)
{
	if (pdo && !od_is_mapping(pdo))
		return fail(why, -EINVAL, "object 0x%04x assigns 0x%04x, which is not a PDO",
			    assignment, pdo);
	return pdo ? add_list(image, od, pdo, add_entry, why) : 0;
}

static int add_sm(struct pdo_map *map, struct od *od, u32 sm, bool outputs, struct problem *why)
{
	struct pdo_image *image = &map->images[outputs];
	u16 raw = od->layout->sms[sm].raw;
	u32 start = image->bits;
	struct od_ref ref;
	int err;

	err = add_list(image, od, OD_ASSIGNMENT + sm, add_pdo, why);
	if (!err && image->bits == start && raw && !od_find(od, raw, 0, &ref)) {
		err = add_copy(image, od, &ref, ref.entry->bits, why);
		map->raw |= BIT(sm);
	}
	image->bits = ALIGN(image->bits, 8);
	map->bytes[sm] = (image->bits - start) / 8;
	if (!err && map->bytes[sm] > U16_MAX)
		return fail(why, -EINVAL, "the PDOs of sync manager %u take %u bytes", sm,
			    map->bytes[sm]);
	return err;
}

/**
 * pdo_map_new() - compile the current assignment and mapping of every sync manager
 * @map: receives the map, or NULL after a failure
 * @od: the slave's values
 * @outputs: after a failure, true if the outputs' mapping was at fault
 * @why: receives the cause of a failure
 *
 * Return: 0, -EINVAL for a mapping that cannot work, or -ENOMEM.
 */
int pdo_map_new(struct pdo_map **map, struct od *od, bool *outputs, struct problem *why)
{
	struct pdo_map *new = calloc(1, sizeof(*new));
	int err = 0;
	u32 sm;

	*map = NULL;
	*outputs = false;
	if (!new)
		return fail_memory(why);
	for (sm = 0; sm < ESC_SMS_MAX && !err; sm++) {
		*outputs = od->layout->sms[sm].type == OD_SM_OUTPUTS;
		if (*outputs || od->layout->sms[sm].type == OD_SM_INPUTS)
			err = add_sm(new, od, sm, *outputs, why);
	}
	if (err)
		pdo_map_free(new);
	else
		*map = new;
	return err;
}

/**
 * pdo_map_one() - compile one PDO, for a bus that sends each PDO by itself
 * @map: receives the map, or NULL after a failure
 * @od: the slave's values
 * @index: the mapping object
 * @why: receives the cause of a failure
 *
 * Return: as pdo_map_new().
 */
int pdo_map_one(struct pdo_map **map, struct od *od, u16 index, struct problem *why)
{
	int err;

	*map = calloc(1, sizeof(**map));
	if (!*map)
		return fail_memory(why);
	err = add_list(&(*map)->images[od_is_rxpdo(index)], od, index, add_entry, why);
	if (err) {
		pdo_map_free(*map);
		*map = NULL;
	}
	return err;
}

/**
 * pdo_map_free() - free a map
 * @map: the map, or NULL
 */
void pdo_map_free(struct pdo_map *map)
{
	if (!map)
		return;
	free(map->images[0].copies);
	free(map->images[1].copies);
	free(map);
}

/**
 * pdo_map_bytes() - get the size that the master must give a sync manager
 * @map: the map
 * @sm: the sync manager's number
 *
 * Return: the size in bytes.
 */
u32 pdo_map_bytes(const struct pdo_map *map, u32 sm)
{
	return sm < ESC_SMS_MAX ? map->bytes[sm] : 0;
}

/**
 * pdo_map_is_raw() - check whether a sync manager has its default size because no PDO fills it
 * @map: the map
 * @sm: the sync manager's number
 *
 * Return: true if so.
 */
bool pdo_map_is_raw(const struct pdo_map *map, u32 sm)
{
	return map->raw & BIT(sm);
}

/**
 * pdo_image_bytes() - get the size of an image
 * @map: the map
 * @outputs: true for the outputs, false for the inputs
 *
 * Return: the size in bytes.
 */
u32 pdo_image_bytes(const struct pdo_map *map, bool outputs)
{
	return map->images[outputs].bits / 8;
}

#define for_each_copy(image, c) \
	for (const struct pdo_copy *(c) = (image)->copies; \
	     (c) && (c) < (image)->copies + (image)->count; (c)++)

/**
 * pdo_take_outputs() - copy an image of the outputs into the mapped objects
 * @map: the map
 * @image: the outputs
 */
void pdo_take_outputs(const struct pdo_map *map, const u8 *image)
{
	for_each_copy(&map->images[true], c)
		od_copy_bits(c->ref.value, 0, image, c->at, c->bits);
}

/**
 * pdo_give_inputs() - copy the mapped objects into an image of the inputs
 * @map: the map
 * @image: receives the inputs, with zeros in the gaps
 */
void pdo_give_inputs(const struct pdo_map *map, u8 *image)
{
	if (map->images[false].bits)
		memset(image, 0, pdo_image_bytes(map, false));
	for_each_copy(&map->images[false], c)
		od_copy_bits(image, c->at, c->ref.value, 0, c->bits);
}

/**
 * pdo_for_each() - call a function for each mapped entry
 * @map: the map
 * @outputs: true for the outputs, false for the inputs
 * @fn: gets the entry and its first bit in the image
 * @arg: passed to @fn
 */
void pdo_for_each(const struct pdo_map *map, bool outputs,
		  void (*fn)(void *arg, const struct od_ref *ref, u32 at), void *arg)
{
	for_each_copy(&map->images[outputs], c)
		fn(arg, &c->ref, c->at);
}

/**
 * pdo_make_safe() - set every mapped output to its default
 * @map: the map
 */
void pdo_make_safe(const struct pdo_map *map)
{
	for_each_copy(&map->images[true], c)
		od_copy_bits(c->ref.value, 0, c->safe, 0, c->bits);
}

/**
 * pdo_loop_back() - set each input bit from the output bit at the same offset, if there is one
 * @map: the map
 */
void pdo_loop_back(const struct pdo_map *map)
{
	const struct pdo_image *inputs = &map->images[false], *outputs = &map->images[true];
	u32 i = 0, o = 0, start, end;

	while (i < inputs->count && o < outputs->count) {
		const struct pdo_copy *in = &inputs->copies[i], *out = &outputs->copies[o];

		start = max(in->at, out->at);
		end = min(in->at + in->bits, out->at + out->bits);
		if (start < end && in->ref.value != out->ref.value)
			od_copy_bits(in->ref.value, start - in->at, out->ref.value,
				     start - out->at, end - start);
		i += end == in->at + in->bits;
		o += end == out->at + out->bits;
	}
}
