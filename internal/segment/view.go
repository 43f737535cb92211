package segment

import (
	"cmp"
	"sync"
	"sync/atomic"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// A Member is a file in a View.
type Member struct {
	*Reader
	// Deleted marks the records to leave out: ordinal i is bit i%64 of word
	// i/64. It may be short or nil, and must not change.
	Deleted []uint64
}

// IsDeleted reports whether a record is left out.
func (m *Member) IsDeleted(ordinal int) bool {
	return ordinal/64 < len(m.Deleted) && m.Deleted[ordinal/64]>>(ordinal%64)&1 != 0
}

// numStripes is the number of counters that a View's readers are spread over,
// so that those on different cores seldom write to one cache line.
const numStripes = 16

// A View is an unchanging set of files that have one analyzer, in which no ID
// is live twice. Queries are quickest if the members are in order of ID.
type View struct {
	Members []Member

	release func() error
	retired atomic.Bool
	freed   atomic.Bool
	_       [64]byte
	readers [numStripes]struct {
		atomic.Int32
		_ [60]byte
	}
}

// NewView returns a View of members. release, if not nil, is called once, when
// the View has been replaced and its last reader has left.
func NewView(members []Member, release func() error) *View {
	return &View{Members: members, release: release}
}

func (v *View) leave(stripe int) {
	v.readers[stripe].Add(-1)
	if v.retired.Load() {
		_ = v.freeIfIdle() // the reader's own work is sound, and nobody else is there to tell
	}
}

func (v *View) freeIfIdle() error {
	for i := range v.readers {
		if v.readers[i].Load() != 0 {
			return nil
		}
	}
	if v.release == nil || v.freed.Swap(true) {
		return nil
	}
	return v.release()
}

// A Handle answers queries from its current View. Readers take no lock, and
// neither they nor Publish ever wait for each other. The zero value is closed.
type Handle struct {
	view    atomic.Pointer[View]
	quick   quickTable
	failure error // what readers get in place of ErrClosed
}

// Failed returns a Handle that answers every reader with err.
func Failed(err error) *Handle { return &Handle{failure: err} }

// All Handles share their sessions, so that a host with thousands of files
// holds scratch space for each running query, and none for each file.
var (
	sessions sync.Pool
	stripes  atomic.Uint32
)

// Publish makes v the current View; nil closes the Handle. If the View that it
// replaces has no readers, Publish releases it and returns the error of that.
func (h *Handle) Publish(v *View) error {
	old := h.view.Swap(v)
	if old == nil {
		return nil
	}
	old.retired.Store(true)
	return old.freeIfIdle()
}

// begin returns a session that holds the current View. It must be passed to end.
func (h *Handle) begin() (*session, error) {
	if h == nil {
		return nil, fault.ErrClosed
	}
	s, ok := sessions.Get().(*session)
	if !ok {
		s = &session{stripe: int(stripes.Add(1) % numStripes)}
	}
	for {
		v := h.view.Load()
		if v == nil {
			return nil, cmp.Or(h.failure, fault.ErrClosed)
		}
		// Once retired, a View may be freed whatever its count is. Then try the next.
		v.readers[s.stripe].Add(1)
		if !v.retired.Load() {
			s.view = v
			return s, nil
		}
		v.leave(s.stripe)
	}
}

// end gives up the View. A session that did not finish its work is not used
// again, as a fault or a panic may have left it in any state.
func (h *Handle) end(s *session) {
	s.view.leave(s.stripe)
	s.view = nil
	if s.finished && !s.bloated() {
		s.finished = false
		sessions.Put(s)
	}
}

// Read calls f with the current View, which stays whole until f returns.
func (h *Handle) Read(f func(*View) error) error {
	s, err := h.begin()
	if err != nil {
		return err
	}
	defer h.end(s)
	s.finished = true
	return f(s.view)
}

// Pin returns a Handle that keeps the current View until it is closed.
func (h *Handle) Pin() (*Handle, error) {
	pinned := new(Handle)
	err := h.Read(func(v *View) error {
		const stripe = 0
		v.readers[stripe].Add(1)
		return pinned.Publish(NewView(v.Members, func() error {
			v.leave(stripe)
			return nil
		}))
	})
	return pinned, err
}
