// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements read-only mappings of the slaves' memory. The controller updates that memory
 * lazily, and keeping it exact costs time on every frame. So the module does that only for
 * slaves whose pages have been accessed through a mapping.
 */

#include <linux/vmalloc.h>

#include "driver.h"

#define PAGES_PER_SLAVE	(SOFTESC_SLAVE_SPAN / PAGE_SIZE)

/* Mapped wherever a slave has no memory. The kernel's own zero page cannot be faulted in. */
static struct page *zeros __ro_after_init;

void softesc_mmap_refresh(struct softesc_segment *seg)
{
	unsigned int first, end;
	u64 now = ktime_get_ns();

	lockdep_assert_held(&seg->lock);
	for_each_set_bitrange(first, end, seg->mapped, seg->core.slaves)
		esc_refresh(softesc_esc(&seg->core), first, end - first, now);
}

/* A mapping needs no reference of its own: it holds its file, and the file holds the segment. */
static void mapping_open(struct vm_area_struct *vma)
{
	struct softesc_segment *seg = vma->vm_private_data;

	spin_lock_bh(&seg->lock);
	seg->mappings++;
	spin_unlock_bh(&seg->lock);
}

static void mapping_close(struct vm_area_struct *vma)
{
	struct softesc_segment *seg = vma->vm_private_data;

	spin_lock_bh(&seg->lock);
	if (!--seg->mappings)
		bitmap_zero(seg->mapped, seg->core.slaves);
	spin_unlock_bh(&seg->lock);
}

static vm_fault_t mapping_fault(struct vm_fault *vmf)
{
	struct softesc_segment *seg = vmf->vma->vm_private_data;
	u32 addr = vmf->pgoff % PAGES_PER_SLAVE * PAGE_SIZE, size = 0;
	unsigned long pos = vmf->pgoff / PAGES_PER_SLAVE;
	const u8 *memory;
	u64 now;

	if (pos >= seg->core.slaves)
		return VM_FAULT_SIGBUS;

	now = softesc_lock(&seg->core);
	memory = esc_memory(softesc_esc(&seg->core), pos, &size);
	if (addr < size && !__test_and_set_bit(pos, seg->mapped))
		esc_refresh(softesc_esc(&seg->core), pos, 1, now);
	softesc_unlock(&seg->core);

	vmf->page = addr < size ? vmalloc_to_page(memory + addr) : zeros;
	get_page(vmf->page);
	return 0;
}

static const struct vm_operations_struct mapping_ops = {
	.open = mapping_open,
	.close = mapping_close,
	.fault = mapping_fault,
};

int softesc_mmap(struct softesc_segment *seg, struct vm_area_struct *vma)
{
	unsigned long pages = seg->core.slaves * PAGES_PER_SLAVE;

	if (vma->vm_flags & VM_WRITE)
		return -EPERM;
	if (vma->vm_pgoff >= pages || vma_pages(vma) > pages - vma->vm_pgoff)
		return -ENXIO;

	vm_flags_mod(vma, VM_DONTEXPAND | VM_DONTDUMP, VM_MAYWRITE);
	vma->vm_private_data = seg;
	vma->vm_ops = &mapping_ops;
	mapping_open(vma);
	return 0;
}

int softesc_mmap_init(void)
{
	zeros = alloc_page(GFP_KERNEL | __GFP_ZERO);
	return zeros ? 0 : -ENOMEM;
}

void softesc_mmap_exit(void)
{
	put_page(zeros);
}
