package sigfile

import (
	"cmp"
	"context"
	"io"
	"sync"
	"time"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/segment"
	"github.com/sigfile-go/sigfile/internal/signature"
)

// A CostModel describes the storage that a file is read from. It drives both
// tuning and the stopping rule, and never changes what Search returns. The zero
// value means InMemory. The letters are those of Kocberber and Can 1995.
type CostModel struct {
	BlockSize     int           // bytes in a block, the least that is read (Bsize)
	Seek          time.Duration // to reach a block (Tseek)
	Transfer      time.Duration // to read a block (Tread)
	Fragmentation float64       // chance that the next block takes a seek too (1-SP)
	Combine       time.Duration // to apply a block of signatures to the candidates (Tbitop)
	Inspect       time.Duration // to see whether one record is a candidate (Trecchk)
	Scan          time.Duration // to check one record against the query (Tscan)
	RecordBlocks  int           // blocks read to fetch a record (RB)
	PointerSize   int           // bytes in a record's address (Psize); 0 if finding it is free
	PointerBuffer int           // addresses held in memory at a time (PB)
}

// InMemory models a file in memory or in the page cache: 40 ns to reach a
// slice, 20 GB/s, and 300 ns to check a candidate.
func InMemory() CostModel { return CostModel(estimate.Memory) }

// SSD models an uncached flash drive: 80 µs a read, and 2 GB/s.
func SSD() CostModel { return CostModel(estimate.SSD) }

// ObjectStorage models range requests to a remote store: 30 ms each, and 90 MB/s.
func ObjectStorage() CostModel { return CostModel(estimate.ObjectStorage) }

// Disk1995 is the disk of Kocberber and Can 1995 (Table III): 80 ms a seek.
func Disk1995() CostModel { return CostModel(estimate.Disk1995) }

// Disk1999 is the disk of Kocberber, Can and Patton 1999 (Table 2): 30 ms a seek.
func Disk1999() CostModel { return CostModel(estimate.Disk1999) }

// costs checks m and fills in the default.
func (m CostModel) costs() (estimate.Costs, error) {
	if m == (CostModel{}) {
		return estimate.Memory, nil
	}
	// The limits keep every product of these in range.
	const maxSize, maxTime = 1 << 30, int64(time.Hour)
	for _, field := range []struct {
		name             string
		value, low, high int64
	}{
		{"BlockSize", int64(m.BlockSize), 1, maxSize},
		{"Seek", int64(m.Seek), 0, maxTime},
		{"Transfer", int64(m.Transfer), 0, maxTime},
		{"Combine", int64(m.Combine), 0, maxTime},
		{"Inspect", int64(m.Inspect), 0, maxTime},
		{"Scan", int64(m.Scan), 0, maxTime},
		{"RecordBlocks", int64(m.RecordBlocks), 0, 1 << 20},
		{"PointerSize", int64(m.PointerSize), 0, 64},
		{"PointerBuffer", int64(m.PointerBuffer), int64(min(m.PointerSize, 1)), maxSize},
	} {
		if field.value < field.low || field.value > field.high {
			return estimate.Costs{}, fault.Errorf(fault.ErrOption, "CostModel.%s is %d; it must be from %d to %d",
				field.name, field.value, field.low, field.high)
		}
	}
	if valid := m.Fragmentation >= 0 && m.Fragmentation <= 1; !valid {
		return estimate.Costs{}, fault.Errorf(fault.ErrOption, "CostModel.Fragmentation is %g; it must be from 0 to 1", m.Fragmentation)
	}
	return estimate.Costs(m), nil
}

// A BlockDevice is a simulated disk, in memory. It moves a head over its blocks
// and charges each seek and transfer to a virtual clock; it never sleeps. It
// uses the figures of its CostModel and none of the estimator's formulas, so it
// can check them. It is safe for concurrent use.
//
// Write a file to it with [Builder.WriteTo], then call Measure, or open it with
// [NewFile] and watch Usage.
type BlockDevice struct {
	model CostModel

	mu      sync.Mutex
	extents map[int64]*[extentSize]byte // what was never written reads as zeros
	size    int64
	head    head
}

const (
	extentSize    = 1 << 16
	maxDeviceSize = 1 << 50
)

// DeviceUsage is the work of a [BlockDevice].
type DeviceUsage struct {
	Time                             time.Duration // on the virtual clock
	Seeks, BlocksRead, BlocksWritten int64
	// Fetches are the records that Measure looked at, and FalseDrops those of them that did not match.
	Fetches, FalseDrops int64
}

// NewBlockDevice returns an empty device.
func NewBlockDevice(model CostModel) (*BlockDevice, error) {
	costs, err := model.costs()
	if err != nil {
		return nil, err
	}
	model = CostModel(costs)
	return &BlockDevice{model: model, extents: map[int64]*[extentSize]byte{}, head: head{model: model}}, nil
}

// Size returns the offset after the last byte that was written.
func (d *BlockDevice) Size() int64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.size
}

// Usage returns the work of ReadAt, Write and WriteAt since the last Reset.
func (d *BlockDevice) Usage() DeviceUsage {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.head.usage()
}

// Reset sets the clock and the counts to zero and parks the head. The data stays.
func (d *BlockDevice) Reset() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.head = head{model: d.model}
}

// Write appends p.
func (d *BlockDevice) Write(p []byte) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.write(p, d.size)
}

// WriteAt implements io.WriterAt, up to an offset of 2^50.
func (d *BlockDevice) WriteAt(p []byte, off int64) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.write(p, off)
}

func (d *BlockDevice) write(p []byte, off int64) (n int, err error) {
	if off < 0 || off > maxDeviceSize-int64(len(p)) {
		return 0, fault.Errorf(ErrLimit, "%d bytes at %d lie outside the device", len(p), off)
	}
	for at := off; n < len(p); at = off + int64(n) {
		if d.extents[at/extentSize] == nil {
			d.extents[at/extentSize] = new([extentSize]byte)
		}
		n += copy(d.extents[at/extentSize][at%extentSize:], p[n:])
		d.size = max(d.size, off+int64(n))
	}
	d.head.BlocksWritten += d.head.pass(off, int64(n))
	return n, nil
}

// ReadAt implements io.ReaderAt.
func (d *BlockDevice) ReadAt(p []byte, off int64) (int, error) { return d.read(p, off, &d.head) }

// read charges h, unless that is nil.
func (d *BlockDevice) read(p []byte, off int64, h *head) (n int, err error) {
	if off < 0 {
		return 0, fault.Errorf(ErrLimit, "the offset %d lies outside the device", off)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if left := max(d.size-off, 0); left < int64(len(p)) {
		p, err = p[:left], io.EOF
	}
	for at := off; n < len(p); at = off + int64(n) {
		// Copy up to the end of an extent.
		part := p[n:][:min(len(p)-n, int(extentSize-at%extentSize))]
		if extent := d.extents[at/extentSize]; extent != nil {
			copy(part, extent[at%extentSize:])
		} else {
			clear(part)
		}
		n += len(part)
	}
	if h != nil {
		h.read(off, int64(n))
	}
	return n, err
}

// A head is the moving part of a device, and its clock.
type head struct {
	model CostModel
	DeviceUsage
	work float64 // nanoseconds of the processor's

	moved bool
	end   int64 // the offset after the last byte that it passed
}

// pass moves over n bytes, and returns the number of blocks that it transfers.
// To go on from where the last request ended takes no seek, nor its block again.
func (h *head) pass(off, n int64) (blocks int64) {
	if n <= 0 {
		return 0
	}
	size := int64(h.model.BlockSize)
	first, last := off/size, (off+n-1)/size
	under := (h.end - 1) / size // the block under the head
	switch onward := h.moved && off >= h.end; {
	case onward && first == under:
		first++
	case !onward || first != under+1:
		h.Seeks++
		first++
		blocks++
	}
	for block := first; block <= last; block++ {
		// Whether a block lies apart from the one before is fixed, as on a real disk.
		chance := float64(signature.Salted(uint64(block), 0)>>11) / (1 << 53)
		if chance < h.model.Fragmentation {
			h.Seeks++
		}
		blocks++
	}
	h.moved, h.end = true, off+n
	return blocks
}

func (h *head) read(off, n int64) { h.BlocksRead += h.pass(off, n) }

func (h *head) spend(times int64, each time.Duration) { h.work += float64(times) * float64(each) }

func (h head) usage() DeviceUsage {
	h.spend(h.Seeks, h.model.Seek)
	h.spend(h.BlocksRead+h.BlocksWritten, h.model.Transfer)
	h.Time = duration(h.work)
	return h.DeviceUsage
}

// Measure is the papers' experiment. It answers each query from the file on the
// device, with nothing cached but the file's metadata, and returns their work
// in all, on a clock of its own. Unless opts has a CostModel, the stopping rule
// uses the device's.
//
// The signatures are read as Search reads them. The records are charged for as
// the papers stored them: in a file of their own, RecordBlocks to each, and
// found through a file of pointers, PointerBuffer of which are held at a time.
func (d *BlockDevice) Measure(ctx context.Context, opts *Options, queries ...Query) (DeviceUsage, error) {
	o := opts.orDefault()
	o.CostModel, o.CacheSize = cmp.Or(o.CostModel, d.model), -1
	e := &experiment{device: d, head: head{model: d.model}, buffered: -1}
	file, err := openReaderAt(ctx, e, d.Size(), &o)
	if err != nil {
		return DeviceUsage{}, err
	}
	err = file.fixed.Read(func(v *segment.View) error {
		for _, q := range queries {
			if err := e.answer(ctx, file, v.Members[0].Reader, q); err != nil {
				return err
			}
		}
		return nil
	})
	return e.usage(), cmp.Or(err, file.Close())
}

// An experiment is one call of Measure.
type experiment struct {
	device *BlockDevice
	head
	charged  *head // the head while signatures are being read, and otherwise nil
	buffered int64 // which PointerBuffer pointers are in memory

	certain, uncertain []uint64
}

func (e *experiment) ReadAt(p []byte, off int64) (int, error) {
	return e.device.read(p, off, e.charged)
}

func (e *experiment) answer(ctx context.Context, file *File, r *segment.Reader, q Query) (err error) {
	// The first phase reads signatures, with the head parked.
	before := e.BlocksRead
	e.charged, e.moved = &e.head, false
	e.certain, e.uncertain, err = file.Sift(ctx, e.certain[:0], e.uncertain[:0], q)
	e.charged = nil
	e.spend(e.BlocksRead-before, e.model.Combine)
	e.spend(int64(r.Len()), e.model.Inspect)
	if err != nil || len(e.uncertain) == 0 {
		return err
	}

	// The second fetches each uncertain candidate.
	for _, id := range e.uncertain {
		ordinal, _, err := r.Find(ctx, id)
		if err != nil {
			return err
		}
		e.fetch(int64(ordinal))
	}
	matches, err := file.Count(ctx, q)
	e.FalseDrops += int64(len(e.certain) + len(e.uncertain) - matches)
	return err
}

// fetch charges for finding, reading and checking a record.
func (e *experiment) fetch(ordinal int64) {
	m := &e.model
	if m.PointerSize > 0 && ordinal/int64(m.PointerBuffer) != e.buffered {
		e.buffered = ordinal / int64(m.PointerBuffer)
		e.readElsewhere(int64(m.PointerBuffer) * int64(m.PointerSize))
	}
	e.readElsewhere(int64(m.RecordBlocks) * int64(m.BlockSize))
	e.spend(1, m.Scan)
	e.Fetches++
}

// readElsewhere reads n bytes from the start of a block in another file.
func (e *experiment) readElsewhere(n int64) {
	e.moved = false
	e.read(e.BlocksRead%(1<<20)*int64(e.model.BlockSize), n)
}
