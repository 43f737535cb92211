package index

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

const (
	manifestName  = "sigfile.manifest"
	lockName      = "sigfile.lock"
	manifestMagic = "\x89sigfidx"
	// version is the one that is written. All earlier ones are read.
	version = 2
	// maxNumber leaves a file number room to grow without wrapping.
	maxNumber = math.MaxInt64
)

// A manifest names the files that make up an index. Replacing it is the one
// step that moves an index from one set of files to the next.
type manifest struct {
	identity identity
	settings []byte // the caller's
	next     uint64 // above the number of every file below
	log      uint64 // 0 if there is none
	segments []entry

	// These are set in a manifest that was read.
	old      bool // it has an earlier version
	checksum uint64
}

// An entry describes a segment's file.
type entry struct {
	number uint64
	digest uint64 // of the file
	shape
	deleted  []uint64 // a bit for each ordinal; empty if none is set
	outdated bool     // built under earlier settings
}

// An identity is a random number that an index puts in the names of its files,
// so that it cannot take another's file for its own.
type identity uint64

func (id identity) name(number uint64, kind string) string {
	return fmt.Sprintf("sigfile-%016x-%06d.%s", uint64(id), number, kind)
}

func (id identity) segment(number uint64) string { return id.name(number, "seg") }
func (id identity) log(number uint64) string     { return id.name(number, "log") }
func (id identity) salt(number uint64) salt      { return salt(uint64(id) ^ number<<32) }

// dataName matches the segments and logs of any index.
var dataName = regexp.MustCompile(`^sigfile-[0-9a-f]{16}-([0-9]{6,19})\.(seg|log)$`)

// parse reports whether name is that of one of the index's segments or logs.
func (id identity) parse(name string) (number uint64, isLog, ours bool) {
	m := dataName.FindStringSubmatch(name)
	if m == nil {
		return 0, false, false
	}
	number, err := strconv.ParseUint(m[1], 10, 62)
	if err != nil || name != id.name(number, m[2]) {
		return 0, false, false
	}
	return number, m[2] == "log", true
}

// files returns the names of the segments and the log.
func (m *manifest) files() (names []string) {
	for _, e := range m.segments {
		names = append(names, m.identity.segment(e.number))
	}
	if m.log != 0 {
		names = append(names, m.identity.log(m.log))
	}
	return names
}

func (m *manifest) encode() []byte {
	e := format.Encoder(le.AppendUint32([]byte(manifestMagic), version))
	e.Uint(uint64(m.identity))
	e.Bytes(m.settings)
	e.Uint(m.next)
	e.Uint(m.log)
	e.Int(len(m.segments))
	for _, s := range m.segments {
		e.Uint(s.number)
		e.Uint(s.digest)
		e.Int(s.records)
		e.Bool(s.outdated)
		e.Bool(s.plain)
		e.Int(8 * len(s.deleted))
		for _, word := range s.deleted {
			e = le.AppendUint64(e, word)
		}
		e.Bytes(nil) // hints
	}
	e.Bytes(nil) // hints
	return le.AppendUint64(e, xxhash.Sum64(e))
}

// parseManifest keeps no reference to data.
func parseManifest(data []byte) (*manifest, error) {
	const head = len(manifestMagic) + 4
	end := len(data) - 8
	if end < head || string(data[:len(manifestMagic)]) != manifestMagic {
		return nil, format.Corruptf("not the manifest of an index, or cut short")
	}
	if xxhash.Sum64(data[:end]) != le.Uint64(data[end:]) {
		return nil, format.Corruptf("the manifest fails its checksum")
	}
	stored := le.Uint32(data[len(manifestMagic):])
	if stored < 1 || stored > version {
		return nil, fault.Errorf(fault.ErrUnsupported, "the index has format version %d, and this release reads versions 1 to %d", stored, version)
	}

	// Each number must name one file, and lie below the next.
	d := format.NewDecoder(data[head:end])
	m := &manifest{identity: identity(d.Uint()), settings: slices.Clone(d.Bytes()), next: d.Uint(), log: d.Uint()}
	m.old, m.checksum = stored < version, le.Uint64(data[end:])
	d.Require(len(m.settings) > 0 && m.log < m.next && m.next <= maxNumber)
	taken := map[uint64]bool{0: true, m.log: true}
	for n := d.Int(d.Len()); n > 0 && d.Err("") == nil; n-- {
		e := parseEntry(d, stored)
		d.Require(e.number < m.next && !taken[e.number])
		taken[e.number] = true
		m.segments = append(m.segments, e)
	}
	d.Bytes() // hints, which a later release may leave and this one may drop
	if err := d.Finish("manifest"); err != nil {
		return nil, err
	}
	return m, nil
}

func parseEntry(d *format.Decoder, version uint32) entry {
	e := entry{number: d.Uint(), digest: d.Uint()}
	e.records, e.outdated = d.Int(record.MaxCount), d.Bool()
	if version >= 2 {
		e.plain = d.Bool()
	}
	mask := d.Bytes()
	d.Require(len(mask) == 0 || len(mask) == 8*maskWords(e.records))
	for ; len(mask) >= 8; mask = mask[8:] {
		e.deleted = append(e.deleted, le.Uint64(mask))
	}
	if n := len(e.deleted); n > 0 && e.records%64 != 0 {
		d.Require(e.deleted[n-1]>>(e.records%64) == 0)
	}
	d.Bytes() // hints
	return e
}
