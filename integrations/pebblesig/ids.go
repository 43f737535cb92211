package pebblesig

import (
	"regexp"
	"strings"

	"github.com/sigfile-go/sigfile"
)

const quoted = `"(?:\\.|[^"\\])*"`

// literalOrIDs finds, in a printed query, the parts that hold the user's own
// text, and captures the start of a query on IDs.
var literalOrIDs = regexp.MustCompile(quoted + `|/[^/]*/|=[^\s()"]*` +
	`|\b(?:all|any|atleast|within|equals)\((?:` + quoted + `|[^")])*\)` +
	`|\b(ids|idrange)\(`)

// refuseIDs returns an error if q asks about IDs. A pair has a key instead, and
// the IDs within the files mean nothing to the caller.
func refuseIDs(q sigfile.Query) error {
	text := q.String()
	if !strings.Contains(text, "ids(") && !strings.Contains(text, "idrange(") {
		return nil
	}
	for _, match := range literalOrIDs.FindAllStringSubmatch(text, -1) {
		if match[1] != "" {
			return errorf(sigfile.ErrQuery, "IDs and IDRange cannot be asked of pairs, which have no ID; put it in a Field")
		}
	}
	return nil
}
