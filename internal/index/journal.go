package index

import (
	"sync"
	"sync/atomic"
)

// An offset is a place in the history of changes: how many bytes came before.
type offset int64

// A journal holds the changes since the last flush. It has a lock of its own, so
// that a writer carries on while a query applies them. Holders of Store.write, who
// alone change the bytes, may read them without it.
type journal struct {
	// stale is set by each announcement, and cleared by a query that has seen them all.
	stale atomic.Bool

	mu        sync.Mutex
	changes   Changes
	start     offset // of changes
	applied   offset // the members show all before it
	announced offset // a query must see all before it
	queried   offset // what was announced when the last query began
}

// add appends c. Queries need not see it until announce is called.
func (j *journal) add(c Changes) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if len(c) > cap(j.changes)-len(j.changes) {
		// Doubling copies less than append would.
		j.changes = append(make(Changes, 0, 2*len(j.changes)+len(c)), j.changes...)
	}
	j.changes = append(j.changes, c...)
}

// adopt is add, but may keep c in place of a copy.
func (j *journal) adopt(c Changes) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if len(j.changes) > 0 {
		c = append(j.changes, c...)
	}
	j.changes = c
}

// announce obliges later queries to see all that was added.
func (j *journal) announce() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.announced = j.start + offset(len(j.changes))
	j.stale.Store(true)
}

// progress returns how far the changes have been applied, and how far announced.
func (j *journal) progress() (applied, announced offset) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.applied, j.announced
}

// noteQuery is progress, for a query.
func (j *journal) noteQuery() (applied, announced offset) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.queried = j.announced
	return j.applied, j.announced
}

// lag returns how many bytes of changes have not been applied, and how many have come since the last query.
func (j *journal) lag() (pending, unqueried int64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return int64(j.announced - j.applied), int64(j.announced - j.queried)
}

// pending returns the changes that have not been applied.
func (j *journal) pending() Changes {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.changes[j.applied-j.start:]
}

// advance records that the members show size more bytes of the changes.
func (j *journal) advance(size int) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.applied += offset(size)
}

// clearStale spares later queries a look at the journal, if they would find nothing.
func (j *journal) clearStale() {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.applied >= j.announced {
		j.stale.Store(false)
	}
}

// reset forgets the changes. It keeps their room if it is at most keep bytes. It needs Store.mu.
func (j *journal) reset(keep int) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.start += offset(len(j.changes))
	j.applied = j.start
	j.changes = j.changes[:0]
	if cap(j.changes) > keep {
		j.changes = nil
	}
}
