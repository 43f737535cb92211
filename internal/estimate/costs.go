// Package estimate predicts false drops and response times. It holds the
// papers' formulas and nothing that touches a file.
//
// Equations marked 1995 are from Kocberber and Can, "Generalized Vertical
// Partitioning of Signature Files"; those marked 1999 are from Kocberber, Can
// and Patton, "Optimization of Signature File Parameters for Databases with
// Varying Record Lengths". All probabilities assume ideal hashing and a record
// that holds none of the query's terms. All times are in nanoseconds.
package estimate

import (
	"math"
	"time"
)

// Costs describes a storage medium in the terms of the 1995 paper's Table III.
// It has the fields of the public CostModel, which documents them, so that one
// converts to the other. BlockSize must be positive.
type Costs struct {
	BlockSize     int           // Bsize
	Seek          time.Duration // Tseek
	Transfer      time.Duration // Tread, per block
	Fragmentation float64       // 1-SP
	Combine       time.Duration // Tbitop, per block
	Inspect       time.Duration // Trecchk, per record of the file
	Scan          time.Duration // Tscan, per candidate
	RecordBlocks  int           // RB
	PointerSize   int           // Psize; 0 if finding a record costs nothing
	PointerBuffer int           // PB
}

// The built-in media. The disks are the papers' own; the others are round
// figures, of which only the ratio of a slice to a candidate matters.
var (
	Memory = Costs{BlockSize: 256, Seek: 40, Transfer: 13, Scan: 247, RecordBlocks: 1}
	SSD    = Costs{
		BlockSize: 4096, Seek: 80 * time.Microsecond, Transfer: 2 * time.Microsecond,
		Combine: 200, Scan: 300, RecordBlocks: 1, PointerSize: 8, PointerBuffer: 512,
	}
	ObjectStorage = Costs{
		BlockSize: 4096, Seek: 30 * time.Millisecond, Transfer: 45 * time.Microsecond,
		Combine: 200, Scan: 300, RecordBlocks: 1, PointerSize: 8, PointerBuffer: 512,
	}
	Disk1995 = Costs{
		BlockSize: 4096, Seek: 80 * time.Millisecond, Transfer: 3420 * time.Microsecond,
		Combine: 616 * time.Microsecond, Inspect: 120, Scan: 4500 * time.Microsecond,
		RecordBlocks: 1, PointerSize: 4, PointerBuffer: 1024,
	}
	Disk1999 = Costs{
		BlockSize: 8192, Seek: 30 * time.Millisecond, Transfer: 5770 * time.Microsecond,
		Scan: 4500 * time.Microsecond, RecordBlocks: 1, PointerSize: 4, PointerBuffer: 2048,
	}
)

// HasBlocks reports whether the medium is a device with blocks to speak of, and not memory.
func (c *Costs) HasBlocks() bool { return c.BlockSize >= 512 }

// Read is the time to read consecutive blocks (1995, eq. 7).
func (c *Costs) Read(blocks float64) float64 {
	if blocks <= 0 {
		return 0
	}
	return float64(c.Seek)*(1+(blocks-1)*c.Fragmentation) + blocks*float64(c.Transfer)
}

// Slice is the time to read a slice or frame and combine it with the
// candidates so far (1995, eq. 4).
func (c *Costs) Slice(bytes int64) float64 {
	blocks := c.blocks(bytes)
	return c.Read(blocks) + blocks*float64(c.Combine)
}

// Resolve is the time to find, read and check one candidate in a file of so
// many records (1995, eq. 5).
func (c *Costs) Resolve(records int) float64 {
	buffers, refill := c.pointers(records)
	return c.fetch() + (1-1/buffers)*refill
}

// Finish is the time of a query's second phase: to pick the candidates out of
// the result and resolve them (1995, eq. 6). The paper charges Resolve for each.
// That is right for a few, but they come in order, and many share their pointers' buffers.
func (c *Costs) Finish(records int, candidates float64) float64 {
	return c.FinishClumps(records, candidates, 1)
}

// FinishClumps is Finish for candidates that come in clumps of a mean size, each
// within one buffer of pointers. A size below 1 counts as 1.
func (c *Costs) FinishClumps(records int, candidates, size float64) float64 {
	buffers, refill := c.pointers(records)
	refills := (buffers - 1) * reached(buffers, candidates/max(size, 1)) // one is in memory already
	return candidates*c.fetch() + refills*refill + float64(records)*float64(c.Inspect)
}

// BuffersReached is how many buffers of pointers so many records lie in, if they lie at random.
func (c *Costs) BuffersReached(records int, candidates float64) float64 {
	buffers, _ := c.pointers(records)
	return buffers * reached(buffers, candidates)
}

// reached is the share of the buffers in which some of so many random places lie.
func reached(buffers, places float64) float64 { return -math.Expm1(-places / buffers) }

func (c *Costs) fetch() float64 { return c.Read(float64(c.RecordBlocks)) + float64(c.Scan) }

// HasBuffers reports whether the pointers of so many records are read a buffer at a time.
func (c *Costs) HasBuffers(records int) bool { return c.PointerSize > 0 && records > c.PointerBuffer }

// pointers returns how many buffers the records' pointers fill, and the time to read one.
func (c *Costs) pointers(records int) (buffers, refill float64) {
	if !c.HasBuffers(records) {
		return 1, 0
	}
	return float64(records) / float64(c.PointerBuffer), c.Read(c.blocks(int64(c.PointerBuffer) * int64(c.PointerSize)))
}

func (c *Costs) blocks(bytes int64) float64 {
	size := int64(c.BlockSize)
	return float64((bytes + size - 1) / size)
}

// Worth is the stopping rule of partial evaluation (1995, eq. 8; 1999, eq. 7).
// It reports whether to read the next slice, which lets a share pass of the
// candidates through: whether that costs no more than resolving those it removes.
func Worth(sliceCost, candidates, pass, resolveCost float64) bool {
	return sliceCost <= candidates*(1-pass)*resolveCost
}
