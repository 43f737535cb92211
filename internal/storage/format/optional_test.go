package format

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/fault"
)

func TestOptionalSections(t *testing.T) {
	var e Encoder
	e.Optional(TagIDs, Encoder{7})
	absent := func(*Decoder) { t.Error("a section that is not there was read") }

	d := NewDecoder(e)
	var value uint64
	d.Optional(TagNumbers, absent)
	d.Optional(TagIDs, func(body *Decoder) { value = body.Uint() })
	d.Optional(TagBlocks, absent)
	require.NoError(t, d.FinishOptional("metadata"))
	require.EqualValues(t, 7, value)

	require.ErrorIs(t, NewDecoder(e).FinishOptional("metadata"), fault.ErrUnsupported, "an unknown section")
	require.ErrorIs(t, NewDecoder(e[:2]).FinishOptional("metadata"), fault.ErrCorrupt, "a section that is cut short")

	d = NewDecoder(e)
	d.Optional(TagIDs, func(*Decoder) {})
	require.ErrorIs(t, d.FinishOptional("metadata"), fault.ErrCorrupt, "a body with bytes left over")
}
