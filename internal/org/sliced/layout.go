// Package sliced is the vertically partitioned signature file of Kocberber and
// Can 1995. BSSF, GFSSF and MFSF are special cases of their GMFSF (Table II), so
// there is one engine.
//
// A signature is cut into fragments, and a fragment into frames of s bits. The
// file holds one frame of every record, then the next frame, and so on. Bit j of
// record r is bit r*s+j of its frame, counting from the low bit of the first
// byte, and a frame is padded to a multiple of 8 bytes. With s = 1 a frame is a
// bit slice. docs/format-sliced.md specifies the metadata.
//
// It departs from the paper in two ways: it plans with the measured density of
// each slice (odds.go), and it reads a frame for every term of a long query
// only if the candidates call for it (plan.go).
package sliced

import (
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org/sliced/tune"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A shape is the fragments of a signature, in order. Positions count through all of them.
type shape []estimate.Fragment

func (s shape) width() int { return tune.Width(s) }

// A place is one bit of a signature.
type place struct {
	frame int32 // counting through all fragments
	bit   int32 // within the frame
}

// A coder finds the bits of keys. It is scratch space for one goroutine.
type coder struct{ frames, bits []uint32 }

// places appends the bits that k sets. They may repeat.
func (c *coder) places(dst []place, s shape, g signature.Generator, k keys.Key) (_ []place, err error) {
	key, first := signature.KeyOf(k), int32(0)
	for i, f := range s {
		salt := uint64(i)
		if f.Frames == f.Width {
			// To choose a frame is to choose a bit, so the generator does it.
			c.frames, err = g.Positions(c.frames[:0], key, signature.Shape{Width: f.Width, Bits: f.FramesPerTerm, Salt: salt})
			if err != nil {
				return dst, err
			}
			for _, frame := range c.frames {
				dst = append(dst, place{frame: first + int32(frame)})
			}
		} else {
			c.frames = signature.Distinct(c.frames[:0], k.Hash, salt, f.FramesPerTerm, f.Frames)
			for _, frame := range c.frames {
				within := signature.Shape{Width: f.FrameWidth(), Bits: f.BitsPerFrame, Salt: signature.Salted(salt, uint64(frame))}
				c.bits, err = g.Positions(c.bits[:0], key, within)
				if err != nil {
					return dst, err
				}
				for _, bit := range c.bits {
					dst = append(dst, place{first + int32(frame), int32(bit)})
				}
			}
		}
		first += int32(f.Frames)
	}
	return dst, nil
}

// A frame says where one frame is.
type frame struct {
	offset   int64 // in the file
	position int32 // of its first bit in the signature
	width    int32
	fragment int32
}

// frameSize is the bytes that a frame of f takes in a file of so many records.
func frameSize(f estimate.Fragment, records int) int64 { return (f.FrameBytes(records) + 7) &^ 7 }

// maxBlock is the largest block that frames are fitted to.
const maxBlock = 1 << 24

// blockSize is the block that frames are fitted to: whole pages, since a file is
// read by the page, or just a word where the medium has no blocks to speak of.
func blockSize(costs *estimate.Costs) int64 {
	if !costs.HasBlocks() {
		return 8
	}
	return min((int64(costs.BlockSize)+format.PageSize-1)&^(format.PageSize-1), maxBlock)
}

// layOut places the frames from start on, and returns where they end. The
// papers charge for as few blocks as can hold a frame. Starting every frame on
// a block would achieve that, but multiply the size of a small file; so a frame
// moves to the next block only if it would otherwise touch one too many.
func (s shape) layOut(records int, start, block int64) (frames []frame, end int64) {
	end = start
	position := 0
	for i, f := range s {
		size := frameSize(f, records)
		for range f.Frames {
			used, tail := end%block, (size-1)%block+1
			if used > 0 && size > 0 && used+tail > block {
				end += block - used
			}
			frames = append(frames, frame{offset: end, position: int32(position), width: int32(f.FrameWidth()), fragment: int32(i)})
			end, position = end+size, position+f.FrameWidth()
		}
	}
	return frames, end
}

// size bounds the bytes that layOut takes, whatever the start.
func (s shape) size(records int, block int64) (total int64) {
	for _, f := range s {
		if size := frameSize(f, records); size > 0 {
			tail := (size-1)%block + 1
			run := block / tail // the frames between two gaps
			total += int64(f.Frames)*size + tail + int64(f.Frames)/run*(block-run*tail)
		}
	}
	return total
}
