/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The kernel's circular lists, for user space. Include this through kernel.h. */
#ifndef _COMPAT_LIST_H
#define _COMPAT_LIST_H

struct list_head {
	struct list_head *next;
	struct list_head *prev;
};

static inline void INIT_LIST_HEAD(struct list_head *head)
{
	head->next = head;
	head->prev = head;
}

static inline bool list_empty(const struct list_head *head)
{
	return head->next == head;
}

static inline void list_add_tail(struct list_head *entry, struct list_head *head)
{
	entry->next = head;
	entry->prev = head->prev;
	head->prev->next = entry;
	head->prev = entry;
}

static inline void list_del_init(struct list_head *entry)
{
	entry->prev->next = entry->next;
	entry->next->prev = entry->prev;
	INIT_LIST_HEAD(entry);
}

static inline void list_move_tail(struct list_head *entry, struct list_head *head)
{
	list_del_init(entry);
	list_add_tail(entry, head);
}

#define list_first_entry(head, type, member) container_of((head)->next, type, member)

#define __list_head_of(pos, member) \
	((const struct list_head *)((const char *)(pos) + offsetof(typeof(*(pos)), member)))

#define list_for_each_entry(pos, head, member)				\
	for ((pos) = list_first_entry(head, typeof(*(pos)), member);	\
	     __list_head_of(pos, member) != (head);			\
	     (pos) = list_first_entry(__list_head_of(pos, member), typeof(*(pos)), member))

#define list_for_each_entry_safe(pos, n, head, member)				\
	for ((pos) = list_first_entry(head, typeof(*(pos)), member);		\
	     __list_head_of(pos, member) != (head) &&				\
	     ((n) = list_first_entry(__list_head_of(pos, member), typeof(*(pos)), member)); \
	     (pos) = (n))

#endif /* _COMPAT_LIST_H */
