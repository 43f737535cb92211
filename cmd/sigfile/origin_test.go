package main

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

func TestOriginsCostLittle(t *testing.T) {
	files := map[string]string{}
	for i := range 10 {
		files[fmt.Sprintf("some/long/path/file%d.txt", i)] = strings.Repeat(animals, 50)
	}
	sh := newShell(t, files)
	sh.ok("build plain.sig some")
	sh.ok("build origin.sig some --origin")
	const lines = 10 * 50 * 4
	assert.Less(t, len(sh.read("origin.sig"))-len(sh.read("plain.sig")), 2*lines)
}

func TestQueriesOnOrigins(t *testing.T) {
	sh := newShell(t, map[string]string{"pkg/a.go": "hello\nhello\nhello\n", "pkg/a_test.go": "hello\nhello\n", "pkg/b.csv": "x\nhello\n\nhello\nhello\n"})
	sh.ok("add d pkg --origin")
	sh.ok("add d pkg/a_test.go")
	for query, want := range map[string]string{
		"hello -_file:*_test*":                                   "1 2 3 6 7 8 9 10",
		"_file:*_test* OR _line:=5":                              "4 5 8",
		fmt.Sprintf("_file:=%q", filepath.FromSlash("pkg/a.go")): "1 2 3",
		"_file:within()":                                         "9 10",
		"_line:2":                                                "2 5 6",
		"_line:=run":                                             "",
		"_line:>2":                                               "3 7 8",
		"_line:/[14]/":                                           "1 4 7",
	} {
		assert.Equal(t, want, strings.Join(strings.Fields(sh.run("search d --ids --", query).stdout), " "), query)
	}
	assert.Equal(t, "pkg/b.csv:4:7:x:hello\n", filepath.ToSlash(sh.ok("search d -n ids(7)")))
	assert.Equal(t, `{"id":4,"file":"pkg/a_test.go","line":1,"text":"hello"}`+"\n", strings.ReplaceAll(sh.ok("search d --json ids(4)"), `\\`, "/"))
}

// Each line says where it is from, so every record shows whether its origin is right.
func TestOriginsSurviveChanges(t *testing.T) {
	sh := newShell(t, nil)
	random := rand.New(rand.NewPCG(1, 2))
	want := map[int]string{}
	for step := range effort.Pick(12, 30, 300) {
		id := 1 + random.IntN(len(want)+3)
		switch kind := random.IntN(4); {
		case len(want) == 0 || kind == 0:
			name, first := fmt.Sprint("f", step), slices.Max(append(slices.Collect(maps.Keys(want)), 0))+1
			var text string
			for line := 1; line <= 8; line++ {
				want[first+line-1] = fmt.Sprintf("%s:%d:%s %d", name, line, name, line)
				text += fmt.Sprintln(name, line)
			}
			sh.write(name, text)
			// IDs go on from the highest that is stored, which compact makes the highest that is live.
			sh.run("compact d")
			sh.ok("add d --origin", name)
		case kind == 1:
			sh.stdin = fmt.Sprintf(`{"id":%d}`, id)
			sh.ok("add d - --format jsonl --id id")
			want[id] = fmt.Sprint("id:", id)
		default:
			sh.ok(fmt.Sprint("delete d ", id, " ", id+kind-1))
			delete(want, id)
			delete(want, id+kind-1)
		}
		var lines string
		for _, id := range slices.Sorted(maps.Keys(want)) {
			lines += want[id] + "\n"
		}
		require.Equal(t, lines, sh.run("search d all()").stdout, "step %d", step)
	}
}
