using OcspGym.Models;
using OcspGym.Spaces;

namespace OcspGym.Formats.Tests;

public sealed class TransitionLogTests : FileTest
{
    [Theory]
    [InlineData("obs_0,obs_1,action,reward,next_obs_0,next_obs_1\n0.5,1,1,2,1.5,2\n1.5,2,0,3,2.5,3\n", "")]
    [InlineData("Log 7\n\n;Next Obs 2;Next Obs 1;Obs 2;Obs 1;Action;Reward\n0;2;1,5;1;0,5;1;2\n1;3;2,5;2;1,5;0;3\n", "")]
    [InlineData("x\tv\taction\tr\tv_next\tx_next\n0.5\t1\t1.0\t2\t2\t1.5\n1.5\t2\t0.0\t3\t3\t2.5\n", "")]
    [InlineData("state,action,reward,next_state\n[0.5 1. ],1,2,[1.5 2. ]\n\"[1.5, 2]\",[0],3,\"(np.float32(2.5), 3)\"\n", "")]
    [InlineData(
        "{\"obs\":[0.5,1],\"action\":1,\"reward\":2,\"next_obs\":[1.5,2]}\n{\"obs\":[1.5,2],\"action\":0,\"reward\":3,\"next_obs\":[2.5,3]}\n",
        ""
    )]
    [InlineData("episode,x,v,push,reward\n1,0.5,1,1,2\n1,1.5,2,0,3\n1,2.5,3,,\n", ":state=x+v,action=push")]
    public void Every_layout_gives_the_same_transitions(string content, string options)
    {
        var path = Write(content);
        var log = TransitionLog.Load(path + options);
        Assert.Equal([0.5, 1, 1.5, 2], log.States.ToArray());
        Assert.Equal([1.5, 2, 2.5, 3], log.NextStates.ToArray());
        Assert.Equal([1, 0], log.Actions.ToArray());
        Assert.Equal([2, 3], log.Rewards.ToArray());
        Assert.Equal(options.Length == 0, FileIdentity.Of(path).Kind == FileKind.TransitionLog);
    }

    [Theory]
    [InlineData("episode,state,action\n0,1,0\n0,2,0\n0,3,0\n1,7,0\n1,8,0\n")]
    [InlineData("state,action,done\n1,0,False\n2,0,False\n3,0,True\n7,0,False\n8,0,False\n")]
    [InlineData("state,action,terminated,truncated\n1,0,0,0\n2,0,0,0\n3,0,0,1\n7,0,0,0\n8,0,1,0\n")]
    [InlineData("step,state,action\n0,1,0\n1,2,0\n2,3,0\n0,7,0\n1,8,0\n")]
    [InlineData("step,state,action\n0,1,0\n1,2,0\n2,3,0\n0,5,0\n4,7,0\n5,8,0\n")]
    [InlineData("episode,step,state,action\n0,0,1,0\n1,0,7,0\n0,1,2,0\n0,2,3,0\n1,1,8,0\n")]
    [InlineData("state,action,done\n1,0,0\n2,0,0\n3,,1\n7,0,0\n8,0,0\n")]
    [InlineData("env_id,state,action,done\n0,1,0,0\n1,7,0,0\n0,2,0,0\n0,3,0,1\n1,8,0,0\n")]
    [InlineData("t,state,action\n0.0,1,0\n0.02,2,0\n0.04,3,0\n0.0,7,0\n0.02,8,0\n")]
    [InlineData("state,action\n1,\n2,0\n3,0\n7,\n8,0\n")]
    public void Rows_are_never_paired_across_a_reset(string content)
    {
        var log = TransitionLog.Load(Write(content));
        Assert.Equal([1, 2, 7], log.States.ToArray());
        Assert.Equal([2, 3, 8], log.NextStates.ToArray());
        Assert.Equal([0, 0, 1], log.Episodes.ToArray());
    }

    [Fact]
    public void A_row_may_hold_the_state_after_its_action()
    {
        var log = TransitionLog.Load(Write("state,action,reward,done\n1,0,5,0\n2,1,6,0\n3,0,7,1\n9,1,8,0\n") + ":row=after");
        Assert.Equal([1, 0], log.Actions.ToArray());
        Assert.Equal([6, 7], log.Rewards.ToArray());
        Assert.Equal([false, true], log.Terminated.ToArray());
    }

    [Fact]
    public void A_time_limit_is_not_a_termination() =>
        Assert.Equal(
            [false, true, false],
            TransitionLog.Load(Write("s,a,s',done,truncated\n0,0,1,0,0\n1,0,2,1,0\n0,0,1,1,1\n")).Terminated.ToArray()
        );

    [Fact]
    public void Counting_gives_the_frequencies_and_pools_untried_actions()
    {
        var model = TransitionLog
            .Load(Write("state,action,reward,next_state,done\ndry,wait,1,dry,0\ndry,wait,3,dry,0\ndry,wait,0,wet,0\nwet,mop,-1,gone,1\n"))
            .ToModel();
        Assert.Equal(["dry", "wet", "gone"], model.StateNames);
        Assert.Equal([new(0, 2 / 3.0, 2), new(1, 1 / 3.0, 0)], model.Transitions(0, 0).ToArray());
        Assert.Equal(model.Transitions(0, 0).ToArray(), model.Transitions(0, 1).ToArray());
        Assert.Equal(new Transition(2, 1, -1, true), model.Transitions(1, 1)[0]);
    }

    [Fact]
    public void A_log_takes_the_numbers_of_its_environment()
    {
        var lake = Gym.Make<int>("FrozenLake-v1");
        var log = TransitionLog.Load(Write("state,action,next_state\n4,up,8\n"), lake);
        Assert.Equal((4, 3, 16), (log.States[0], log.Actions[0], log.ToModel().StateCount));
        Refused("'16' is not one of the environment's", () => TransitionLog.Load(Write("state,action,next_state\n4,1,16\n"), lake));
        Refused("the environment's have 2", () =>
            TransitionLog.Load(Write("state,action,next_state\n4,1,5\n"), EnvOf(new Box([0, 0], [1, 1]), 2))
        );
    }

    [Theory]
    [InlineData("state,action\n1,0\n2,0\n", "a reset cannot be told from a step")]
    [InlineData("step,state,action\n0,1,0\n1,2,0\n", "a reset cannot be told from a step")]
    [InlineData("episode,state,action\n0,1,0\n1,2,0\n0,3,0\n", "comes back on line 4")]
    [InlineData("obs_0,obs_2,action,done\n1,1,0,0\n1,1,0,0\n", "a gap")]
    [InlineData("obs_0,obs_1,action,next_obs_0\n1,1,0,1\n", "2 columns for the state but 1")]
    [InlineData("obs_0,obs_1,action,next_obs_0,next_obs_1\n1,inf,0,1,1\n", "Line 2 has 'inf'")]
    [InlineData("obs_0,obs_1,action,next_obs_0,next_obs_1\n1,nan,0,1,1\n", "an empty cell are left out: 1, the first on line 2")]
    [InlineData("state,action,next_state\n1,0.37,2\n2,1,1\n", "continuous")]
    public void A_doubtful_log_is_refused(string content, string cause) => Refused(cause, () => TransitionLog.Load(Write(content)));
}
