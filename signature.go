package sigfile

import (
	"reflect"

	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/signature"
)

// A Generator chooses the bits that a term sets in a superimposed signature.
// It serves every organization but Tiered and the compressed encodings of SSF,
// which choose their own bits and refuse one.
//
// A file records its generator and does not open with another. A built-in one
// need not be given again; any other must.
type Generator interface {
	// Name identifies the generator in a file, in 1 to 255 bytes. Change it
	// whenever Sign changes: a file notices most changes, but cannot notice all.
	Name() string

	// Sign sets at least one bit of an empty signature of r.Width bits. It must
	// always answer one request with the same bits, be safe for concurrent use,
	// and not keep the signature. It is also called with terms of no record.
	Sign(signature *bitset.BitSet, r SignatureRequest) error
}

// A SignatureRequest asks for the signature of one term. An organization that
// cuts signatures into fragments or frames asks for each of those separately.
type SignatureRequest struct {
	_ extensible

	Term string
	Word bool   // Term is a word of a text, from the analyzer
	Hash uint64 // of Term, its field and the fragment or frame; well mixed

	// Width is the length of the signature (F), and BitsPerTerm the number of
	// bits (S, or m) that was chosen for an ordinary term.
	Width, BitsPerTerm int
}

// DistinctBits sets exactly BitsPerTerm bits for a term. It is the default.
func DistinctBits() Generator { return builtInGenerator{signature.DistinctBits{}} }

// BitsWithReplacement draws BitsPerTerm bits for a term, which may coincide.
func BitsWithReplacement() Generator { return builtInGenerator{signature.WithReplacement{}} }

// LetterTriplets sets a bit for each three letters in a row of a word, so that
// an SSF screens Prefix and Contains without Options.Substrings (Faloutsos
// 1985). Words that share triplets share bits, which adds false drops.
func LetterTriplets() Generator { return builtInGenerator{signature.Triplets{}} }

// A TermClass is a set of terms, for MultipleBits.
type TermClass struct {
	// Terms are terms, or words as the analyzer gives them. Exactly one class
	// has none, and stands for all that are not listed.
	Terms      []string
	PerRecord  float64 // how many terms of a record are in the class, on average (D_i)
	QueryShare float64 // how often a term of a query is in the class (q_i)
}

// MultipleBits is the "multiple m" method that Grandi analyses. A class sets
// one more bit for each doubling of QueryShare/PerRecord, while a record's
// terms still average BitsPerTerm. Every file stores the listed terms, which
// may take up to 1 MiB in up to 255 classes.
//
// The extra bits go to every fragment and frame, so [MFSF] and [GMFSF] keep to one
// fragment of bit slices unless theirs are given.
func MultipleBits(classes ...TermClass) (Generator, error) {
	converted := make([]signature.Class, len(classes))
	for i, c := range classes {
		converted[i] = signature.Class(c)
	}
	g, err := signature.NewMultiple(converted)
	if err != nil {
		return nil, err
	}
	return builtInGenerator{g}, nil
}

type builtInGenerator struct{ inner signature.Generator }

func (g builtInGenerator) Name() string { return g.inner.Identity().Name }

func (g builtInGenerator) Sign(sig *bitset.BitSet, r SignatureRequest) error {
	if sig == nil {
		return fault.Errorf(fault.ErrOption, "the signature is nil")
	}
	if err := inRange("SignatureRequest.Width", r.Width, 1, signature.MaxWidth); err != nil {
		return err
	}
	if err := inRange("SignatureRequest.BitsPerTerm", r.BitsPerTerm, 1, min(r.Width, signature.MaxBits)); err != nil {
		return err
	}
	key := signature.Key{Hash: r.Hash, Text: r.Term, Word: r.Word}
	positions, err := g.inner.Positions(nil, key, signature.Shape{Width: r.Width, Bits: r.BitsPerTerm})
	for _, p := range positions {
		sig.Set(uint(p))
	}
	return err
}

// generatorOf returns the internal form of g, which is nil if g is.
func generatorOf(g Generator) (signature.Generator, error) {
	switch g := g.(type) {
	case nil:
		return nil, nil
	case builtInGenerator:
		return g.inner, nil
	}
	if isNilPointer(reflect.ValueOf(g)) {
		return nil, fault.Errorf(ErrOption, "Generator is a nil %T", g)
	}
	return signature.NewCustom(g.Name(), func(sig *bitset.BitSet, key signature.Key, shape signature.Shape) error {
		return g.Sign(sig, SignatureRequest{
			Term: key.Text, Word: key.Word, Hash: key.Hash, Width: shape.Width, BitsPerTerm: shape.Bits,
		})
	})
}
