package format

import (
	"slices"
	"sync"
)

// Caches reports whether r is read by range, and keeps some of what it has read.
func (r *Reader) Caches() bool { return r.remote != nil && r.remote.cache.limit > 0 }

// A pageCache keeps the verified pages that were used last.
type pageCache struct {
	limit int64 // in pages

	mu    sync.Mutex
	pages map[int64]*cachedPage
	ring  cachedPage // ring.next is the newest, ring.prev the oldest
}

type cachedPage struct {
	prev, next *cachedPage
	number     int64
	data       []byte
}

func (p *cachedPage) unlink() { p.prev.next, p.next.prev = p.next, p.prev }

func (c *pageCache) pushFront(p *cachedPage) {
	p.prev, p.next = &c.ring, c.ring.next
	p.prev.next, p.next.prev = p, p
}

func (c *pageCache) get(number int64) []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	p := c.pages[number]
	if p == nil {
		return nil
	}
	p.unlink()
	c.pushFront(p)
	return p.data
}

// put copies data, so that one page does not keep a long read alive.
func (c *pageCache) put(number int64, data []byte) {
	if c.limit <= 0 {
		return
	}
	p := &cachedPage{number: number, data: slices.Clone(data)}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pages == nil {
		c.pages = map[int64]*cachedPage{}
		c.ring.prev, c.ring.next = &c.ring, &c.ring
	}
	if c.pages[number] != nil {
		return
	}
	c.pages[number] = p
	c.pushFront(p)
	if int64(len(c.pages)) > c.limit { // make room
		oldest := c.ring.prev
		oldest.unlink()
		delete(c.pages, oldest.number)
	}
}
