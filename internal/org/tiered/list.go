package tiered

import (
	"context"
	"encoding/binary"

	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// listStride is how many bytes of a remote dictionary List reads at a time.
const listStride = 4 << 20

// List implements org.Lister. The dictionary is in no useful order, so it looks at every entry.
func (r *Reader) List(ctx context.Context, f *keys.Field) (listed []org.Listed, err error) {
	var ahead format.Extent
	read := func(s format.Section) ([]byte, error) {
		if r.file.InMemory() || s.Len < 0 {
			return r.file.Read(ctx, s.Off, s.Len)
		}
		if s.Off < ahead.Off || s.Off+s.Len > ahead.Off+ahead.Len {
			size := max(s.Len, min(listStride, r.entries.Off+r.entries.Len-s.Off))
			data, err := r.file.Read(ctx, s.Off, size)
			if err != nil {
				return nil, err
			}
			ahead = format.Extent{Section: format.Section{Off: s.Off, Len: size}, Data: data}
		}
		return ahead.Data[s.Off-ahead.Off:][:s.Len], nil
	}

	err = r.eachRange(ctx, r.slots, r.numSlots(), func(_ int64, this, next uint64) error {
		if slot(this).free() {
			return nil
		}
		// An entry starts with its space, so the slices of other fields stay unread.
		entry := format.Section{Off: r.entries.Off + slot(this).offset(), Len: slot(next).offset() - slot(this).offset()}
		head, err := read(format.Section{Off: entry.Off, Len: min(entry.Len, binary.MaxVarintLen32)})
		if err != nil {
			return err
		}
		space, _ := binary.Uvarint(head)
		if space != uint64(f.Space(keys.Term)) && space != uint64(f.Space(keys.Size)) {
			return nil
		}
		data, err := read(entry)
		if err != nil {
			return err
		}
		_, text, rest, ok := cutEntry(data)
		if !ok {
			return malformedEntry()
		}
		slice := format.Section{Off: entry.Off + entry.Len - int64(len(rest)), Len: int64(len(rest))}
		listed = append(listed, org.Listed{Kind: keys.Space(space).Kind(), Text: string(text), Slice: slice})
		return nil
	})
	return listed, err
}
