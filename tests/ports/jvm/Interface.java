import cloister.Permcheck;
import cloister.ReadsMetadata;
import cloister.ShadowData;
import cloister.ShadowFree;
import cloister.ShadowMetadata;
import cloister.TouchesStates;
import cloister.WritesMetadata;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.function.LongSupplier;

/** Prints what the calls answer. A comment names each line that must have a finding. */
public final class Interface {
    private static final int MAP = 3;
    private static final long BASE = Memory.RAW.allocateMemory(4096);

    static native void runCode(long code, long address);
    static native long makeCode();

    static final class Arena implements Comparable<Arena> {
        private final long start;

        @WritesMetadata
        @ShadowFree(address = "start", size = "256")
        @ShadowMetadata(address = "start", size = "8")
        @ShadowMetadata(address = "start + 0x80", size = "8")
        Arena(long start) { this.start = start; }

        @ShadowData(address = "result", size = "(words + 1) * 8 - 8")
        synchronized long take(double ignored, int words) {
            for (int i = 0; i < 3; i++) {
                words += 100;
            }
            return words > 400 ? 0 : start + 8;
        }

        @ShadowFree(address = "arg0", size = "16", onEntry = true)
        void giveBack(long block) {
            Memory.RAW.getLong(block); // markedOnEntry
        }

        @WritesMetadata
        void fail(boolean catches) {
            try {
                throw new IllegalStateException();
            } catch (IllegalStateException e) {
                Memory.RAW.putLong(start, 1);
                if (!catches) {
                    throw e;
                }
            }
        }

        @Override
        @ReadsMetadata
        public int compareTo(Arena other) {
            Memory.RAW.putLong(start, Memory.RAW.getLong(start)); // writeInReadBarrier
            return 0;
        }
    }

    static final class Misspelt implements LongSupplier {
        @Override
        @ShadowData(address = "result", size = "lenght")
        public long getAsLong() { return 7; }
    }

    public static final class Plugin implements LongSupplier {
        @Override
        @ReadsMetadata
        public long getAsLong() { return 8; }
    }

    @ReadsMetadata
    static int descend(int depth) { return descend(depth + 1) + 1; }

    static void overflow() {
        for (int i = 0; i < 4; i++) {
            try {
                descend(0);
            } catch (StackOverflowError expected) {
                continue;
            }
        }
        Memory.RAW.getLong(BASE); // afterOverflow
    }

    static long askPlugin() throws ReflectiveOperationException {
        URL[] here = {Interface.class.getProtectionDomain().getCodeSource().getLocation()};
        Class<?> apart = new URLClassLoader(here, null).loadClass("Interface$Plugin");
        return ((LongSupplier) apart.getConstructor().newInstance()).getAsLong();
    }

    @TouchesStates(map = MAP, states = {5})
    static void touchFive(long five, long six) {
        Memory.RAW.getByte(five);
        Memory.RAW.getByte(six); // otherState
    }

    static void calls() {
        Permcheck.initMap(MAP);
        Permcheck.setByte(MAP, BASE, Permcheck.READ);
        Permcheck.markBit(MAP, BASE, 7);
        Permcheck.unmarkBit(MAP, BASE, 0);
        Permcheck.turnOffMap(MAP);
        Memory.RAW.getByte(BASE);
        System.out.println(Permcheck.isChecking() + " " + Permcheck.getByte(MAP, BASE) + " "
            + Permcheck.getBit(MAP, BASE, 7) + " " + Permcheck.getBit(MAP, BASE, 0) + " "
            + Permcheck.isMapOn(MAP));
        Permcheck.turnOnMap(MAP);
        Memory.RAW.getByte(BASE); // unmarked

        long code = makeCode();
        Permcheck.newFunction("my stub", code, 16);
        runCode(code, BASE); // generated

        Permcheck.setByte(MAP, BASE + 1, Permcheck.state(5));
        Permcheck.setByte(MAP, BASE + 2, Permcheck.state(6));
        touchFive(BASE + 1, BASE + 2);
        Permcheck.destroyMap(MAP);
        Memory.RAW.getByte(BASE);
    }

    static void annotations() {
        Arena arena = new Arena(BASE);
        long block = arena.take(0.5, 2);
        arena.take(0.5, 1000);
        Memory.RAW.putLong(block + 8, 0);
        Memory.RAW.putLong(block + 16, 0); // beyondSize
        Memory.RAW.getLong(BASE + 0x80); // repeated
        arena.fail(true);
        try {
            arena.fail(false);
        } catch (IllegalStateException expected) {
            Memory.RAW.getLong(BASE); // afterThrow
        }
        ((Comparable<Arena>) arena).compareTo(arena);
        arena.giveBack(block);
        System.out.println(new Misspelt().getAsLong());
    }

    public static void main(String[] arguments) throws ReflectiveOperationException {
        System.loadLibrary("interface");
        calls();
        annotations();
        overflow();
        System.out.println(askPlugin());
        Memory.RAW.freeMemory(BASE);
    }
}
