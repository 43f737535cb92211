package sigfile

import (
	"cmp"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/sliced"
	"github.com/sigfile-go/sigfile/internal/org/sliced/tune"
)

// BSSF is the bit-sliced signature file. It stores the first bit of every
// record's signature, then the second bit, and so on:
//
//	          records →
//	slice 1   0 1 0 0 1 1 0
//	slice 2   1 1 0 1 0 1 0   ← read: the query has bit 2
//	slice 3   0 0 1 0 0 0 1
//	slice 4   0 1 1 0 0 1 1   ← read: the query has bit 4
//	AND       0 1 0 0 0 1 0   the candidates
//
// A query reads its slices, sparsest first, while one more costs less than the
// false drops that it would remove. Tuning tries each BitsPerTerm and keeps the
// fastest, which on a slow device leaves signatures far less than half full.
type BSSF struct {
	// Width is the number of bits in a signature (F), up to 2^20. If neither it
	// nor a budget is set, it is enough for one false drop in 100,000 records.
	Width int
	// BitsPerTerm is the number of bits that a term sets (S), up to 1024.
	BitsPerTerm int
}

func (b BSSF) builder(*org.Env) (org.Builder, error) {
	only, err := Coding(b).slices("BSSF")
	if err != nil {
		return nil, err
	}
	return sliced.Builder{Organization: sliced.BSSF, Space: tune.Space{Fragments: []estimate.Fragment{only}, Slices: true}}, nil
}

// slices checks c, whose zero fields are left to tuning, and returns it as a bit-sliced fragment.
func (c Coding) slices(name string) (estimate.Fragment, error) {
	return estimate.Slices(c.Width, c.BitsPerTerm), cmp.Or(
		inRange(name+".Width", c.Width, 0, tune.MaxWidth),
		inRange(name+".BitsPerTerm", c.BitsPerTerm, 0, min(cmp.Or(c.Width, tune.MaxBits), tune.MaxBits)),
	)
}

func describeBSSF(r org.Reader) Organization { return BSSF(describeMFSF(r).(MFSF).Fragments[0]) }
