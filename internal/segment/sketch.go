package segment

import (
	"context"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// A sketch spares a query most records of a plain file. It is a frame-sliced
// signature file (Lin and Faloutsos 1992) in memory, with frames of one word: a
// key chooses a frame, and a few bits in it. It is not tuned to the data, so a
// record's signature is made once, and copied from one plain file to the next.
//
// The zero sketch lets every record through.
type sketch struct {
	records int
	frames  int      // a power of two
	words   []uint64 // frame by frame, a word for each record
	// hasText is false under a custom analyzer, which only a merge or a query may call.
	hasText bool
}

const (
	sketchFrames         = 8
	sketchFramesForGrams = 16
	// maxSketchedRecord is the size past which a record would set nearly every bit anyway.
	maxSketchedRecord = 4 << 10
)

// place returns the frame of a key, and its bits. Trigrams are many, and are sought
// many at a time, so they get one bit each.
func (s *sketch) place(kind keys.Kind, hash uint64) (frame []uint64, bits uint64) {
	number := int(hash>>32) & (s.frames - 1)
	first := number * s.records
	bits = 1 << (hash % 64)
	if kind != keys.Gram {
		bits |= 1<<(hash>>8%64) | 1<<(hash>>16%64)
	}
	return s.words[first : first+s.records], bits
}

func (s *sketch) knows(kind keys.Kind) bool {
	if kind == keys.Term {
		return s.frames > 0
	}
	return s.hasText && (kind == keys.Word || kind == keys.Gram)
}

var sketchBuffers = sync.Pool{New: func() any { return new(analyze.Buffer) }}

// Sketch gives a sketch to the plain file that was made of entries, before its first query.
func (r *Reader) Sketch(entries []Entry) {
	s := &r.plain.sketch
	*s = sketch{records: r.count, frames: sketchFrames, hasText: r.analyzer.IsStandard()}
	if r.schema.Substrings {
		s.frames = sketchFramesForGrams
	}
	s.words = make([]uint64, s.frames*s.records)

	// Copy the signatures that earlier files have, and make the others.
	buffer := sketchBuffers.Get().(*analyze.Buffer)
	defer sketchBuffers.Put(buffer)
	for ordinal, e := range entries {
		switch {
		case e.sketch != nil && e.sketch.frames == s.frames:
			for frame := range s.frames {
				s.words[frame*s.records+ordinal] = e.sketch.words[frame*e.sketch.records+e.ordinal]
			}
		case len(e.Record) > maxSketchedRecord:
			for frame := range s.frames {
				s.words[frame*s.records+ordinal] = ^uint64(0)
			}
		default:
			s.sign(ordinal, e.Record, r, buffer)
		}
	}
}

// sign sets the bits of the keys of a record of r.
func (s *sketch) sign(ordinal int, encoded []byte, r *Reader, buffer *analyze.Buffer) {
	var p record.Part
	for rest, ok := p.Next(encoded); ok; rest, ok = p.Next(rest) {
		field := r.schema.Field(string(p.Name))
		add := func(kind keys.Kind, text []byte) {
			frame, bits := s.place(kind, field.Key(kind, "", xxhash.Sum64(text)).Hash)
			frame[ordinal] |= bits
		}
		for term, terms, ok := record.Cut(p.Terms); ok; term, terms, ok = record.Cut(terms) {
			add(keys.Term, term)
		}
		if len(p.Text) == 0 || !s.hasText {
			continue
		}
		// These are the keys that a merge would index.
		for _, word := range buffer.IndexWords(r.analyzer, p.Text) {
			add(keys.Word, word)
		}
		if r.schema.Substrings {
			for _, gram := range buffer.IndexGrams(r.analyzer, p.Text) {
				add(keys.Gram, gram)
			}
		}
	}
}

type sketchScratch struct{ ordinals []uint32 }

// Screen implements org.Reader.
func (s *sketch) Screen(ctx context.Context, r *org.Request) error {
	for i, p := range r.Probes {
		if i%256 == 255 && ctx.Err() != nil {
			return ctx.Err()
		}
		if ordinals, screened := s.candidates(r, p.Keys); screened {
			r.Answer(p, false, r.List(ordinals))
		}
	}
	return nil
}

// candidates returns the records that may have all of ks, in scratch space
// of r. It reports false if the sketch knows none of the keys.
func (s *sketch) candidates(r *org.Request, ks []keys.Key) (ordinals []uint32, screened bool) {
	scratch := org.Scratch[sketchScratch](r)
	scratch.ordinals = slices.Grow(scratch.ordinals[:0], s.records)
	room := scratch.ordinals[:s.records]
	for _, key := range ks {
		kind := key.Space.Kind()
		if !s.knows(kind) {
			continue
		}
		frame, bits := s.place(kind, key.Hash)
		// Each record is stored before it is tested, which leaves no branch to mispredict.
		kept := 0
		if screened {
			for _, ordinal := range ordinals {
				room[kept] = ordinal
				kept += oneIf(frame[ordinal]&bits == bits)
			}
		} else {
			for ordinal, word := range frame {
				room[kept] = uint32(ordinal)
				kept += oneIf(word&bits == bits)
			}
		}
		ordinals, screened = room[:kept], true
		if kept == 0 {
			break
		}
	}
	return ordinals, screened
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// Estimate implements org.Reader.
func (s *sketch) Estimate(context.Context, *filter.Probe) (org.Estimate, error) {
	return org.Estimate{Candidates: float64(s.records), Method: "scanned"}, nil
}

// FalseDropRate implements org.Reader. No false drop leaves a plain file.
func (s *sketch) FalseDropRate() float64 { return 0 }

// Check implements org.Reader. Nothing of a sketch is stored.
func (s *sketch) Check(context.Context) error { return nil }
