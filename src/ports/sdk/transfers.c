/* Under an SDK, input and output are checked before the call, and for all the room that it is
 * given.
 */
#include "core/permcheck/compiled/wrap.h"

INPUT_AND_OUTPUT(WRAP)
