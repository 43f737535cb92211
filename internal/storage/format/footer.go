// Package format is the envelope of a signature file: checksummed pages of
// data, then metadata and a footer. docs/format.md specifies it.
package format

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/cespare/xxhash/v2"

	"github.com/sigfile-go/sigfile/internal/fault"
)

const (
	// Version is the version of the format that is written. All earlier ones are read.
	Version = 2
	// PageSize is the number of bytes under one checksum.
	PageSize = 4096
	// Magic starts and ends every file.
	Magic = "\x89sigfile"

	sumSize    = 4
	footerSize = 40
	// sealSize covers the footer's checksum and the magic.
	sealSize = 16
	maxMeta  = 1 << 28
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Corruptf returns an error that wraps fault.ErrCorrupt.
func Corruptf(format string, args ...any) error {
	return fault.Errorf(fault.ErrCorrupt, format, args...)
}

// A footer keeps its layout in every version, so that a newer file can be told
// from a damaged one.
type footer struct {
	dataSize int64
	metaSize int64
	version  uint32
	// salt is a digest of the whole file that is mixed into each page's
	// checksum. Pages of another file fail the test even with their own
	// checksums, which catches a file that is replaced while it is open.
	salt uint64
}

func pagesIn(size int64) int64 { return (size + PageSize - 1) / PageSize }

// appendTo adds the footer to meta.
func (f footer) appendTo(meta []byte) []byte {
	b := binary.LittleEndian.AppendUint64(meta, uint64(f.dataSize))
	b = binary.LittleEndian.AppendUint32(b, uint32(f.metaSize))
	b = binary.LittleEndian.AppendUint32(b, f.version)
	b = binary.LittleEndian.AppendUint64(b, f.salt)
	b = binary.LittleEndian.AppendUint64(b, xxhash.Sum64(b))
	return append(b, Magic...)
}

// parseFooter decodes the end of tail, which is the end of a file of size bytes.
// Nothing in the result is to be trusted until check has passed.
func parseFooter(tail []byte, size int64) (footer, error) {
	if len(tail) < footerSize || string(tail[len(tail)-len(Magic):]) != Magic {
		return footer{}, Corruptf("not a signature file, or cut short")
	}
	b := tail[len(tail)-footerSize:]
	f := footer{
		dataSize: int64(binary.LittleEndian.Uint64(b)),
		metaSize: int64(binary.LittleEndian.Uint32(b[8:])),
		version:  binary.LittleEndian.Uint32(b[12:]),
		salt:     binary.LittleEndian.Uint64(b[16:]),
	}
	if f.metaSize > min(maxMeta, size-footerSize) {
		return footer{}, Corruptf("the footer claims %d bytes of metadata", f.metaSize)
	}
	return f, nil
}

// check verifies the metadata and the footer, with which tail ends, and returns the metadata.
func (f footer) check(tail []byte, size int64) ([]byte, error) {
	sealed := tail[len(tail)-footerSize-int(f.metaSize) : len(tail)-sealSize]
	if xxhash.Sum64(sealed) != binary.LittleEndian.Uint64(tail[len(tail)-sealSize:]) {
		return nil, Corruptf("the metadata fails its checksum")
	}
	if f.version < 1 || f.version > Version {
		return nil, fault.Errorf(fault.ErrUnsupported, "the file has format version %d, and this release reads versions 1 to %d", f.version, Version)
	}
	if f.dataSize < 0 || f.dataSize > size || f.dataSize+pagesIn(f.dataSize)*sumSize+f.metaSize+footerSize != size {
		return nil, Corruptf("the file has %d bytes, which is not what its footer says", size)
	}
	return sealed[:f.metaSize], nil
}

// checkPage tests the bytes of a page against its stored checksum.
func (f footer) checkPage(page int64, data, sum []byte) error {
	if crc32.Checksum(data, castagnoli)^uint32(f.salt) != binary.LittleEndian.Uint32(sum) {
		return Corruptf("the page at byte %d fails its checksum", page*PageSize)
	}
	return nil
}
