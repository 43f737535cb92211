package blobsig

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile"
)

const (
	manifestName    = "manifest.json"
	manifestVersion = 1
	maxManifestSize = 32 << 20
	maxShards       = 1 << 16
	maxNameLength   = 255
)

// A Manifest lists the shards of a directory. docs/object-storage.md specifies
// how it is stored.
type Manifest struct {
	// Shards are at most 65,536, and their ranges of IDs do not overlap. In a
	// manifest that has been read they are in order of ID.
	Shards []Shard
}

// A Shard describes a signature file that holds the records of one range of IDs.
type Shard struct {
	_ [0]func() // not comparable, so that it may gain any field

	Name    string `json:"name"` // of the object, within the directory
	Bytes   int64  `json:"bytes"`
	Records int64  `json:"records"`
	MinID   uint64 `json:"minID,string"`
	MaxID   uint64 `json:"maxID,string"`
}

// keyIn returns the key of name in dir. The empty dir is the top of the bucket.
// Some drivers clean a key but not the prefix of a listing, so dir is cleaned here.
func keyIn(dir, name string) string {
	dir = path.Clean("/" + dir)[1:]
	if dir == "" {
		return name
	}
	return dir + "/" + name
}

// An envelope stays the same in every version, so that a newer manifest can be
// told from a damaged one.
type envelope struct {
	Checksum uint32          `json:"crc32c"`
	Manifest json.RawMessage `json:"manifest"`
}

func checksum(data []byte) uint32 { return crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)) }

// ordered checks a caller's manifest, and returns a copy of its shards in order of ID.
func (m Manifest) ordered() ([]Shard, error) {
	if len(m.Shards) > maxShards {
		return nil, fmt.Errorf("%w: there are %d shards; the most is %d", sigfile.ErrLimit, len(m.Shards), maxShards)
	}
	shards := slices.SortedFunc(slices.Values(m.Shards), func(a, b Shard) int { return cmp.Compare(a.MinID, b.MinID) })
	if err := validate(shards); err != nil {
		return nil, fmt.Errorf("%w: %w", sigfile.ErrOption, err)
	}
	return shards, nil
}

// encode gives each shard a line, for people to read.
func (m Manifest) encode() ([]byte, error) {
	shards, err := m.ordered()
	if err != nil {
		return nil, err
	}
	lines := make([][]byte, len(shards))
	for i, s := range shards {
		lines[i], err = json.Marshal(s)
		if err != nil {
			return nil, err
		}
	}
	content := fmt.Appendf(nil, "{\"version\":%d,\"shards\":[\n%s\n]}", manifestVersion, bytes.Join(lines, []byte(",\n")))
	return fmt.Appendf(nil, "{\"crc32c\":%d,\"manifest\":%s}\n", checksum(content), content), nil
}

func decodeManifest(data []byte) (Manifest, error) {
	corrupt := func(cause error) (Manifest, error) {
		return Manifest{}, fmt.Errorf("%w: manifest: %w", sigfile.ErrCorrupt, cause)
	}
	if len(data) > maxManifestSize {
		return corrupt(fmt.Errorf("it has over %d bytes", maxManifestSize))
	}

	// The checksum comes first, so that damage is not taken for a later version.
	var e envelope
	if err := json.Unmarshal(data, &e); err != nil {
		return corrupt(err)
	}
	if len(e.Manifest) == 0 || checksum(e.Manifest) != e.Checksum {
		return corrupt(errors.New("it fails its checksum"))
	}

	// The version decides how to read the rest.
	var content struct {
		Version uint64          `json:"version"`
		Shards  json.RawMessage `json:"shards"`
	}
	switch err := json.Unmarshal(e.Manifest, &content); {
	case err != nil:
		return corrupt(err)
	case content.Version == 0:
		return corrupt(errors.New("it has no version"))
	case content.Version != manifestVersion:
		return Manifest{}, fmt.Errorf("%w: the manifest has version %d, and this release reads version %d",
			sigfile.ErrUnsupported, content.Version, manifestVersion)
	}
	shards, err := decodeShards(content.Shards)
	if err != nil {
		return corrupt(err)
	}
	return Manifest{Shards: shards}, nil
}

// decodeShards takes one at a time, so that a long list is refused before it fills memory.
func decodeShards(list []byte) (shards []Shard, err error) {
	d := json.NewDecoder(bytes.NewReader(list))
	if token, _ := d.Token(); token != json.Delim('[') {
		return nil, errors.New("it has no list of shards")
	}
	for d.More() {
		if len(shards) == maxShards {
			return nil, fmt.Errorf("it has over %d shards", maxShards)
		}
		var s Shard
		if err := d.Decode(&s); err != nil {
			return nil, err
		}
		shards = append(shards, s)
	}
	return shards, validate(shards)
}

// validate tests shards that should be in order of ID.
func validate(shards []Shard) error {
	for i, s := range shards {
		countFits := s.Records > 0 && s.Records <= math.MaxUint32
		idsFit := s.MinID <= s.MaxID && uint64(s.Records-1) <= s.MaxID-s.MinID
		switch {
		case !validName(s.Name):
			return fmt.Errorf("%.40q is not a name for a shard", s.Name)
		case s.Bytes <= 0 || !countFits || !idsFit:
			return fmt.Errorf("shard %q cannot have %d bytes and %d records with IDs %d to %d", s.Name, s.Bytes, s.Records, s.MinID, s.MaxID)
		case i > 0 && s.MinID <= shards[i-1].MaxID:
			return fmt.Errorf("shard %q starts at ID %d, but %q goes up to %d", s.Name, s.MinID, shards[i-1].Name, shards[i-1].MaxID)
		}
	}
	return nil
}

// validName keeps a manifest from naming anything outside its directory.
func validName(name string) bool {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"
	return name != "" && len(name) <= maxNameLength && name[0] != '.' && strings.Trim(name, allowed) == ""
}
