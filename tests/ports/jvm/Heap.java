import cloister.Permcheck;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import sun.misc.Unsafe;

/** Each case has a bug if there is an argument. A comment names each line that a test looks for. */
public final class Heap {
    private static final Unsafe RAW = Memory.RAW;
    private static final long INTS = Unsafe.ARRAY_INT_BASE_OFFSET;
    private static boolean buggy;
    private static volatile Object sink;

    static native long elementsOf(Object array);
    static native long lettersOf(String string);
    static native long behind(Object object);
    static native int peek(long address);
    static native int send(long address);
    static native void store(int[] array, int index);
    static native void copyOnes(int[] array, int count);
    static native void callBack(Runnable task);
    static native long obtain(int size);
    static native void release(long block);
    static native void hold(String string);
    static native void convert(String string, boolean releases);

    static long collections() {
        return ManagementFactory.getGarbageCollectorMXBeans().stream()
            .mapToLong(each -> each.getCollectionCount()).sum();
    }

    static void collectYoung() {
        for (long before = collections(); collections() == before;) {
            sink = new byte[1 << 18];
        }
    }

    // The heap is small and low, so a reference is its address.
    static long addressOf(Object object) {
        Object[] holder = {object};
        long slot = Unsafe.ARRAY_OBJECT_BASE_OFFSET;
        return Unsafe.ARRAY_OBJECT_INDEX_SCALE == 8 ? RAW.getLong(holder, slot)
            : RAW.getInt(holder, slot) & 0xffffffffL;
    }

    static int[] withNeighbour() {
        System.gc();
        int[] array = new int[4];
        sink = new long[3];
        return array;
    }

    static void keptAcrossYoung() {
        int[] array = new int[16];
        long address = elementsOf(array);
        collectYoung();
        System.out.println("young " + collections());
        peek(buggy ? address : elementsOf(array)); // keptAcrossYoung
    }

    static void keptWhileEdenRefills() {
        System.gc();
        int[] array = new int[17];
        long address = elementsOf(array);
        System.gc();
        sink = new byte[1 << 20];
        peek(buggy ? address : elementsOf(array)); // keptWhileEdenRefills
    }

    static void keptAcrossCompaction() {
        sink = new byte[1 << 20];
        int[] array = new int[18];
        System.gc();
        long address = elementsOf(array);
        sink = null;
        System.gc();
        peek(buggy ? address : elementsOf(array)); // keptAcrossCompaction
    }

    static void keptString() {
        String wide = new String(new char[] {'\u0394', '\u0395'});
        long address = lettersOf(wide);
        System.gc();
        send(buggy ? address : lettersOf(wide)); // keptString
    }

    static void keptByUnsafe() {
        StringBuilder object = new StringBuilder();
        long address = addressOf(object);
        System.gc();
        System.out.println("full " + collections());
        RAW.putByte((buggy ? address : addressOf(object)) + 20, (byte) 0); // keptByUnsafe
    }

    static void keptFromHandle() {
        sink = new byte[1 << 21];
        int[] array = new int[19];
        long address = behind(array);
        System.gc();
        peek((buggy ? address : behind(array)) + INTS); // keptFromHandle
    }

    static void survivorsHeader() {
        double[] array = new double[5];
        System.gc();
        peek(behind(array) + (buggy ? 8 : INTS)); // survivorsHeader
    }

    static void nativeOverrun() {
        store(withNeighbour(), buggy ? 4 : 3); // nativeOverrun
    }

    static void farOverrun() {
        int[] array = withNeighbour();
        sink = new short[9];
        long elements = elementsOf(array);
        peek(elements + (buggy ? 16 + INTS + 24 : 0)); // farOverrun
    }

    // The first row would be forgotten while it is in use, were it not remembered afresh.
    static void manyRows() {
        int[][] rows = new int[5000][4];
        for (int[] row : rows) {
            long first = elementsOf(rows[1]);
            elementsOf(row);
            peek(first);
            elementsOf(rows[0]);
        }
    }

    static void routineOverrun() {
        copyOnes(withNeighbour(), buggy ? 5 : 4); // routineOverrun
    }

    static void unsafeOverrun() {
        RAW.putInt(withNeighbour(), INTS + (buggy ? 16 : 12), 1); // unsafeOverrun
    }

    static void unsafeCopy() {
        int[] ones = {1, 1, 1, 1, 1};
        RAW.copyMemory(ones, INTS, withNeighbour(), INTS, buggy ? 20 : 16); // unsafeCopy
    }

    @SuppressWarnings("try")
    static void ownHeader() {
        try (Permcheck.Barrier barrier = buggy ? null : Permcheck.readsMetadata()) {
            RAW.getInt(new Object(), 8L); // ownHeader
        }
    }

    static void throughNative() {
        callBack(() -> store(withNeighbour(), buggy ? 4 : 3)); // throughNative
    }

    static int inner(int[] array, int index) {
        return RAW.getInt(array, INTS + 4L * index); // inner
    }

    static int middle(int[] array, int index) {
        return inner(array, index) + 1; // middle
    }

    static int outer(int[] array, int index) {
        return middle(array, index) * 2; // outer
    }

    static void hot() {
        int[] array = withNeighbour();
        for (int i = 0; i <= 20000; i++) {
            outer(array, i == 20000 && buggy ? 4 : i & 3); // hot
        }
    }

    static class Shape {
        int sides() { return 3; }
    }

    static final class Square extends Shape {
        @Override
        int sides() { return 4; }
    }

    static int assumesNoSubclass(Shape shape, Runnable task) {
        int before = shape.sides();
        callBack(task); // assumesNoSubclass
        return shape.sides() - before;
    }

    // Loading the subclass throws away the compiled code, while its frame is on the stack.
    static void deoptimised() {
        int[] left = {10000};
        Runnable task = () -> {
            if (--left[0] == 0) {
                try {
                    Class.forName("Heap$Square");
                } catch (ClassNotFoundException e) {
                    throw new IllegalStateException(e);
                }
                store(withNeighbour(), buggy ? 4 : 3); // deoptimised
            }
        };
        while (left[0] > 0) {
            assumesNoSubclass(new Shape(), task); // assuming
        }
    }

    static void freedBlock() {
        long block = obtain(40); // obtained
        if (buggy) {
            release(block); // released
        }
        RAW.getLong(block); // freedBlock
        RAW.copyMemory(null, block, new long[2], INTS, 16); // copyOfFreed
        if (!buggy) {
            release(block);
        }
    }

    static void freedBuffer() {
        ByteBuffer buffer = ByteBuffer.allocateDirect(16);
        if (buggy) {
            RAW.invokeCleaner(buffer);
        }
        buffer.getInt(); // firstOfBuffer
        buffer.getInt(); // secondOfBuffer
    }

    static void leaks() {
        convert("some text", !buggy); // converted
        if (buggy) {
            hold("narrow"); // held
        }
        long first = obtain(1001); // lostByNative
        long second = RAW.allocateMemory(1008); // lostByUnsafe
        if (!buggy) {
            release(first);
            RAW.freeMemory(second);
        }
    }

    public static void main(String[] arguments) throws InterruptedException {
        System.loadLibrary("heap");
        buggy = arguments.length > 0;
        leaks();
        farOverrun();
        keptAcrossYoung(); // main
        keptWhileEdenRefills();
        keptAcrossCompaction();
        keptString();
        keptByUnsafe();
        keptFromHandle();
        survivorsHeader();
        nativeOverrun();
        manyRows();
        routineOverrun();
        unsafeOverrun();
        unsafeCopy();
        ownHeader();
        throughNative();
        hot();
        deoptimised();
        freedBlock();
        freedBuffer();
    }
}
