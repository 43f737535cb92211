package format

import "github.com/sigfile-go/sigfile/internal/fault"

// A Tag names an optional section. Metadata ends with the optional sections
// that the file has, in ascending order of tag. A file of version 1 has none.
type Tag uint64

// The tags. Their values are part of the file format.
const (
	// In the metadata of a file.
	TagNumbers     Tag = 1
	TagIDs         Tag = 2
	TagBlocks      Tag = 3
	TagCompression Tag = 4
	TagSpaceBudget Tag = 5

	// In the metadata of the tiered organization.
	TagGate       Tag = 16
	TagVocabulary Tag = 17
	TagPairs      Tag = 18

	// In the metadata of the other organizations.
	TagWeights     Tag = 32
	TagCorrections Tag = 33
	TagTrial       Tag = 34
)

// Optional adds an optional section. Call it after all other values, in
// ascending order of tag.
func (e *Encoder) Optional(tag Tag, body Encoder) {
	e.Uint(uint64(tag))
	e.Bytes(body)
}

// Optional calls decode with the body of the next section, if that has the tag.
// decode must read the whole body.
func (d *Decoder) Optional(tag Tag, decode func(body *Decoder)) {
	next := *d
	if next.Uint() != uint64(tag) {
		return
	}
	body := NewDecoder(next.Bytes())
	*d = next
	decode(body)
	d.Require(!body.bad && body.Len() == 0)
}

// FinishOptional is Finish for metadata that ends with optional sections. One
// that was not asked for comes from a newer release.
func (d *Decoder) FinishOptional(what string) error {
	next := *d
	tag := next.Uint()
	next.Bytes()
	if !next.bad && tag != 0 {
		return fault.Errorf(fault.ErrUnsupported, "the %s has a section of kind %d, which this release does not know", what, tag)
	}
	return d.Finish(what)
}
