package column

import "github.com/strata-dd/strata/storage/internal/spill"

// Array returns so many words for random access, which are valid until release is called. They count against the
// budget if it can spare them. Otherwise they are a mapped scratch file, whose pages the system writes out and
// takes back as it sees fit. They are in no checkpoint.
func (j *Job) Array(words int) (array []uint64, release func()) {
	bytes := 8 * int64(words)
	if bytes > j.Spare() {
		array, release, err := spill.Words(j.config.Dir, words)
		if j.Fail(err); array != nil {
			return array, release
		}
	}
	unreserve := j.Reserve(bytes, "an array")
	array = untouched(int64(words))
	preferLargePages(array)
	return array, func() {
		giveBack(array) // the collector may take a while
		unreserve()
	}
}
