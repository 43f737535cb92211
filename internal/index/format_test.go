package index

import (
	"encoding/hex"
	"slices"
	"testing"

	"github.com/cespare/xxhash/v2"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
	"github.com/sigfile-go/sigfile/internal/testkit/simfs"
)

var sampleManifest = &manifest{
	identity: 0x2a, settings: []byte("{}"), next: 4, log: 3,
	segments: []entry{{number: 2, digest: 300, shape: shape{records: 5}, deleted: []uint64{0b10010}}},
}

const sampleSalt = salt(0x2a ^ 3<<32)

// sampleLog returns the log as it stands when empty and after each of two
// commits, and the changes that each holds.
func sampleLog(tb testing.TB) (logs [][]byte, held []Changes) {
	var put, del Changes
	put.Put(7, record.AppendPart(nil, "", []string{"a"}, ""))
	del.Delete(300)

	fsys := simfs.New()
	require.NoError(tb, vfs.WriteNew(fsys, "log", contents(sampleSalt.emptyLog())))
	w, err := openLog(fsys, "log", sampleSalt)
	require.NoError(tb, err)
	all := Changes{}
	for _, c := range []Changes{nil, put, del} {
		if c != nil {
			require.NoError(tb, w.commit(c))
		}
		log, err := readLog(fsys, "log", logHeader)
		require.NoError(tb, err)
		all = append(all, c...)
		logs, held = append(logs, log), append(held, slices.Clone(all))
	}
	return logs, held
}

func parseWhole(s salt, log []byte) (Changes, error) {
	tail, err := s.parseLog(slices.Clone(log), logHeader)
	return tail.changes, err
}

// The worked examples of docs/format-index.md.
func TestPinnedBytes(t *testing.T) {
	logs, _ := sampleLog(t)
	require.Equal(t, sampleSalt, sampleManifest.identity.salt(sampleManifest.log))
	require.Equal(t, []string{"sigfile-000000000000002a-000002.seg", "sigfile-000000000000002a-000003.log"}, sampleManifest.files())
	require.Equal(t, []string{
		"8973696766696478020000002a027b7d04030102ac020500000812000000000000000000545dcd299d6a773d",
		"89736967666c6f674c000000000000007cf7772af08b73ad3d00000000000000b44f00264c01895b" +
			"dab648db9de5de1e09000000010706000102016100d5959bc14ecf853e0300000000ac02",
	}, []string{hex.EncodeToString(sampleManifest.encode()), hex.EncodeToString(logs[2])})
}

func TestDamageToAnAcknowledgedCommitIsReported(t *testing.T) {
	logs, held := sampleLog(t)
	log := logs[2]
	for i := range log {
		_, err := parseWhole(sampleSalt, log[:i])
		require.ErrorIs(t, err, fault.ErrCorrupt, "cut at %d", i)

		flipped := slices.Clone(log)
		flipped[i] ^= 1
		got, err := parseWhole(sampleSalt, flipped)
		if inMark := i >= len(logMagic) && i < logHeader; inMark {
			require.NoError(t, err)
			require.Equal(t, held[2], got)
		} else {
			require.ErrorIs(t, err, fault.ErrCorrupt, "flip at %d", i)
		}
	}
	_, err := parseWhole(sampleSalt+1<<32, log)
	require.ErrorIs(t, err, fault.ErrCorrupt, "another log's bytes")
}

func TestATornEndIsRecovered(t *testing.T) {
	logs, held := sampleLog(t)
	unmarked := slices.Concat(logs[1], logs[2][len(logs[1]):])
	got, err := parseWhole(sampleSalt, unmarked)
	require.NoError(t, err)
	require.Equal(t, held[2], got)
	for i := len(logs[1]); i < len(unmarked); i++ {
		flipped := slices.Clone(unmarked)
		flipped[i] ^= 1
		for _, torn := range [][]byte{unmarked[:i], flipped} {
			got, err := parseWhole(sampleSalt, torn)
			require.NoError(t, err)
			require.Equal(t, held[1], got)
		}
	}
}

func sealed(body []byte) []byte { return le.AppendUint64(slices.Clone(body), xxhash.Sum64(body)) }

func TestBadManifests(t *testing.T) {
	good := sampleManifest.encode()
	for i := range good {
		flipped := slices.Clone(good)
		flipped[i] ^= 1
		for _, bad := range [][]byte{good[:i], flipped} {
			_, err := parseManifest(bad)
			require.ErrorIs(t, err, fault.ErrCorrupt)
		}
	}
	for name, m := range map[string]manifest{
		"a log from the future":     {next: 1, log: 1},
		"a segment from the future": {next: 1, segments: []entry{{number: 1}}},
		"a segment twice":           {next: 2, segments: []entry{{number: 1}, {number: 1}}},
		"a short mask":              {next: 2, segments: []entry{{number: 1, shape: shape{records: 65}, deleted: []uint64{1}}}},
		"a bit past the end":        {next: 2, segments: []entry{{number: 1, shape: shape{records: 3}, deleted: []uint64{8}}}},
	} {
		m.settings = sampleManifest.settings
		_, err := parseManifest(m.encode())
		require.ErrorIs(t, err, fault.ErrCorrupt, name)
	}
	good[len(manifestMagic)]++
	_, err := parseManifest(sealed(good[:len(good)-8]))
	require.ErrorIs(t, err, fault.ErrUnsupported)
	require.ErrorContains(t, err, "version 3")
}

func FuzzManifest(f *testing.F) {
	good := sampleManifest.encode()
	f.Add(good[:len(good)-8])
	f.Fuzz(func(t *testing.T, body []byte) {
		if m, err := parseManifest(sealed(body)); err == nil {
			again, err := parseManifest(m.encode())
			require.NoError(t, err)
			m.old, m.checksum = false, again.checksum
			require.Equal(t, m, again)
		}
	})
}

// FuzzLog tries its input as a whole log, and as a commit with a valid checksum.
func FuzzLog(f *testing.F) {
	logs, held := sampleLog(f)
	f.Add(logs[2])
	f.Add([]byte(held[2]))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, log := range [][]byte{data, append(sampleSalt.emptyLog(), sampleSalt.frame(nil, logHeader, data)...)} {
			changes, err := parseWhole(sampleSalt, log)
			if err != nil {
				require.ErrorIs(t, err, fault.ErrCorrupt)
			}
			_, puts := changes.outcome()
			for _, put := range puts {
				require.NoError(t, record.Validate(put.Record))
			}
		}
	})
}
